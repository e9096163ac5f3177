#include "tests/solvers/support/scene.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>

namespace plumbline::two_view {
namespace {

using Eigen::Matrix3d;
using Eigen::Vector3d;

Matrix3d Turn(double angle_deg, const Vector3d& axis) {
  return Eigen::AngleAxisd(angle_deg * kDegree, axis).toRotationMatrix();
}

// The world's y points down.
Matrix3d CamFromWorld(const SceneOptions& options, double yaw_deg, Random& random) {
  const double roll_deg = random.Uniform(-options.tilt_deg, options.tilt_deg);
  const double pitch_deg = options.pitch_deg + random.Uniform(-options.tilt_deg, options.tilt_deg);
  return Turn(roll_deg, Vector3d::UnitZ()) * Turn(pitch_deg, Vector3d::UnitX()) *
         Turn(yaw_deg, Vector3d::UnitY());
}

Vector3d Heading(Motion motion, const Matrix3d& cam1_from_world, Random& random) {
  const Vector3d any = random.Direction();
  if (motion == Motion::kForward) return cam1_from_world.row(2);
  if (motion == Motion::kSideways) return cam1_from_world.row(0);
  if (motion == Motion::kPlanar) return Vector3d(any.x(), 0, any.z()).normalized();
  return motion == Motion::kVertical ? Vector3d::UnitY() : any;
}

Vector3d Jitter(const Vector3d& direction, double sigma_rad, Random& random) {
  const Vector3d unit = direction.normalized();
  const Vector3d across = unit.unitOrthogonal();
  const double first = random.Normal();
  return unit + sigma_rad * (first * across + random.Normal() * unit.cross(across));
}

Vector3d Observe(const Vector3d& point, double noise_px, Random& random) {
  const double sigma = noise_px / kFocalPx;
  if (point.z() < std::cos(70 * kDegree) * point.norm()) return Jitter(point, sigma, random);
  return point / point.z() + sigma * Vector3d{random.Normal(), random.Normal(), 0};
}

}  // namespace

double Random::Uniform(double low, double high) {
  return low + (high - low) * static_cast<double>(engine_() >> 11) * 0x1p-53;
}

double Random::LogUniform(double low, double high) {
  return low * std::pow(high / low, Uniform(0, 1));
}

int Random::Below(int count) { return static_cast<int>(Uniform(0, count)); }

double Random::Normal() {
  const double radius = std::sqrt(-2 * std::log(1 - Uniform(0, 1)));
  return radius * std::cos(Uniform(0, 360 * kDegree));
}

Vector3d Random::Direction() { return Vector3d{Normal(), Normal(), Normal()}.normalized(); }

Scene MakeScene(const SceneOptions& options, std::uint64_t seed) {
  Random random(seed);
  const Matrix3d cam1_from_world = CamFromWorld(options, 0, random);
  const Matrix3d cam2_from_world = CamFromWorld(options, options.yaw_deg, random);
  Scene scene;
  RelativePose& pose = scene.cam2_from_cam1;
  pose.rotation = cam2_from_world * cam1_from_world.transpose();
  pose.translation = -cam2_from_world * Heading(options.motion, cam1_from_world, random);
  scene.gravity = {Jitter(cam1_from_world.col(1), options.gravity_noise_deg * kDegree, random),
                   Jitter(cam2_from_world.col(1), options.gravity_noise_deg * kDegree, random)};

  const double edge = std::tan(options.field_of_view_deg / 2 * kDegree);
  const auto draw_point = [&]() -> Vector3d {
    const Vector3d ray{random.Uniform(-edge, edge), random.Uniform(-edge, edge), 1};
    return random.Uniform(0.5, 1.5) * ray;
  };
  for (int i = 0; i < options.points; ++i) {
    const Vector3d point = draw_point();
    const Vector3d matched = i < options.outlier_share * options.points ? draw_point() : point;
    const Vector3d in_cam2 = pose.rotation * matched + options.baseline * pose.translation;
    scene.pairs.push_back(
        {Observe(point, options.noise_px, random), Observe(in_cam2, options.noise_px, random)});
  }
  return scene;
}

SceneOptions AnyOptions(std::uint64_t seed) {
  Random random(~seed);
  const std::array yaws_deg = {0.0, 180.0, random.Uniform(-5, 5), random.Uniform(-180, 180),
                               random.Uniform(-180, 180)};
  const std::array pitches_deg = {0.0, 0.0, 90.0, random.Uniform(-90, 90)};
  // Few points make the most local minima, so they get most of the problems.
  const double most_points = random.Below(4) == 0 ? 5001 : 30;
  return {.points = static_cast<int>(random.LogUniform(4, most_points)),
          .yaw_deg = yaws_deg[random.Below(5)],
          .baseline = random.LogUniform(0.001, 0.5),
          .motion = static_cast<Motion>(random.Below(5)),
          .noise_px = random.Below(5) == 0 ? 0 : random.Uniform(0, 2),
          .field_of_view_deg = random.Uniform(40, 110),
          .pitch_deg = pitches_deg[random.Below(4)],
          .tilt_deg = random.Below(4) == 0 ? 0.0 : 10.0};
}

double RotationErrorDeg(const RelativePose& a, const RelativePose& b) {
  return Eigen::Quaterniond(a.rotation).angularDistance(Eigen::Quaterniond(b.rotation)) / kDegree;
}

double TranslationErrorDeg(const RelativePose& a, const RelativePose& b) {
  return std::atan2(a.translation.cross(b.translation).norm(), a.translation.dot(b.translation)) /
         kDegree;
}

double Percentile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  return values[std::lround(share * static_cast<double>(values.size() - 1))];
}

}  // namespace plumbline::two_view
