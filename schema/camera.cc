#include "schema/camera.h"

#include <Eigen/LU>
#include <array>
#include <stdexcept>

namespace plumbline {
namespace {

struct ModelFacts {
  CameraModel model;
  std::string_view name;
  int focal_lengths;
  int distortion_terms;
};

constexpr std::array<ModelFacts, 6> kModels = {{
    {CameraModel::kSimplePinhole, "SIMPLE_PINHOLE", 1, 0},
    {CameraModel::kPinhole, "PINHOLE", 2, 0},
    {CameraModel::kSimpleRadial, "SIMPLE_RADIAL", 1, 1},
    {CameraModel::kRadial, "RADIAL", 1, 2},
    {CameraModel::kOpenCv, "OPENCV", 2, 4},
    {CameraModel::kOpenCvFisheye, "OPENCV_FISHEYE", 2, 4},
}};

const ModelFacts& FactsOf(CameraModel model) { return kModels.at(static_cast<std::size_t>(model)); }

// `ideal` is (x, y) / z; for a fisheye, the direction of (x, y) times the angle from the axis.
Eigen::Vector2d Distort(const Lens& lens, const Eigen::Vector2d& ideal) {
  const Eigen::Vector4d& k = lens.distortion;
  const double r2 = ideal.squaredNorm();
  if (lens.fisheye) return ideal * (1 + r2 * (k[0] + r2 * (k[1] + r2 * (k[2] + r2 * k[3]))));
  const double x = ideal.x();
  const double y = ideal.y();
  return ideal * (1 + r2 * (k[0] + r2 * k[1])) +
         Eigen::Vector2d(2 * k[2] * x * y + k[3] * (r2 + 2 * x * x),
                         2 * k[3] * x * y + k[2] * (r2 + 2 * y * y));
}

std::optional<Eigen::Vector2d> Undistort(const Lens& lens, const Eigen::Vector2d& distorted) {
  constexpr double kStep = 1e-7;
  Eigen::Vector2d ideal = distorted;
  for (int iteration = 0; iteration < 30; ++iteration) {
    const Eigen::Vector2d reached = Distort(lens, ideal);
    if ((reached - distorted).squaredNorm() < 1e-24) return ideal;
    Eigen::Matrix2d slope;
    for (int axis = 0; axis < 2; ++axis) {
      slope.col(axis) =
          (Distort(lens, ideal + kStep * Eigen::Vector2d::Unit(axis)) - reached) / kStep;
    }
    if (slope.determinant() <= 0 || slope.trace() <= 0) break;  // Past the polynomial's fold.
    ideal += slope.inverse() * (distorted - reached);
  }
  return std::nullopt;
}

}  // namespace

std::string_view ToString(CameraModel model) { return FactsOf(model).name; }

std::optional<CameraModel> ParseCameraModel(std::string_view name) {
  for (const ModelFacts& facts : kModels) {
    if (facts.name == name) return facts.model;
  }
  return std::nullopt;
}

int ParameterCount(CameraModel model) {
  return FactsOf(model).focal_lengths + 2 + FactsOf(model).distortion_terms;
}

Lens LensOf(const Camera& camera) {
  if (std::ssize(camera.params) != ParameterCount(camera.model)) {
    throw std::invalid_argument("the camera's parameters do not fit its model");
  }
  const int centre = FactsOf(camera.model).focal_lengths;
  Lens lens{.fisheye = camera.model == CameraModel::kOpenCvFisheye,
            .focal_px = {camera.params[0], camera.params[centre - 1]},
            .centre_px = {camera.params[centre], camera.params[centre + 1]}};
  std::copy(camera.params.begin() + centre + 2, camera.params.end(), lens.distortion.data());
  return lens;
}

Camera CameraOf(const Lens& lens, int width, int height) {
  const auto holds_lens = [&](const ModelFacts& facts) {
    return lens.fisheye == (facts.model == CameraModel::kOpenCvFisheye) &&
           (facts.focal_lengths == 2 || lens.focal_px.x() == lens.focal_px.y()) &&
           lens.distortion.tail(4 - facts.distortion_terms).isZero(0);
  };
  const ModelFacts& facts = *std::find_if(kModels.begin(), kModels.end(), holds_lens);
  std::vector<double> params(lens.focal_px.data(), lens.focal_px.data() + facts.focal_lengths);
  params.push_back(lens.centre_px.x());
  params.push_back(lens.centre_px.y());
  for (int k = 0; k < facts.distortion_terms; ++k) params.push_back(lens.distortion[k]);
  return {facts.model, width, height, std::move(params)};
}

Eigen::Vector2d Project(const Lens& lens, const Eigen::Vector3d& point_in_cam) {
  const double off_axis = point_in_cam.head<2>().norm();
  const double scale = lens.fisheye && off_axis > 0
                           ? std::atan2(off_axis, point_in_cam.z()) / off_axis
                           : 1 / point_in_cam.z();
  return lens.focal_px.cwiseProduct(Distort(lens, scale * point_in_cam.head<2>())) + lens.centre_px;
}

std::optional<Eigen::Vector3d> Unproject(const Lens& lens, const Eigen::Vector2d& pixel) {
  const auto ideal = Undistort(lens, (pixel - lens.centre_px).cwiseQuotient(lens.focal_px));
  if (!ideal) return std::nullopt;
  const double radius = ideal->norm();
  if (!lens.fisheye || radius == 0) return Eigen::Vector3d(ideal->x(), ideal->y(), 1).normalized();
  const Eigen::Vector2d off_axis = std::sin(radius) / radius * *ideal;
  return Eigen::Vector3d(off_axis.x(), off_axis.y(), std::cos(radius));
}

}  // namespace plumbline
