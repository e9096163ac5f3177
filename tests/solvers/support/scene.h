#pragma once

// Seeded two-view problems with exact truth.

#include <cstdint>
#include <numbers>
#include <random>
#include <vector>

#include "solvers/relative_pose.h"

namespace plumbline::two_view {

inline constexpr double kFocalPx = 1000;
inline constexpr double kDegree = std::numbers::pi / 180;

enum class Motion { kAny, kForward, kSideways, kPlanar, kVertical };

struct SceneOptions {
  int points = 20;
  double yaw_deg = 17;
  double baseline = 0.05;  // Over the mean depth; depths are uniform from 0.5 to 1.5.
  Motion motion = Motion::kAny;
  double noise_px = 1;  // The standard deviation of each coordinate in both images.
  double field_of_view_deg = 90;
  double pitch_deg = 0;          // Of both cameras; 90 faces the floor.
  double tilt_deg = 10;          // Each camera's own pitch and roll are uniform within this.
  double gravity_noise_deg = 0;  // The standard deviation of each view's pitch and roll.
  double outlier_share = 0;      // The first pairs get the second ray of a random other point.
};

struct Scene {
  std::vector<RayPair> pairs;  // As (u, v, 1) for points within 70° of the optical axis.
  DownPair gravity;
  RelativePose cam2_from_cam1;
};

class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}
  double Uniform(double low, double high);
  double LogUniform(double low, double high);
  int Below(int count);
  double Normal();
  Eigen::Vector3d Direction();

 private:
  std::mt19937_64 engine_;
};

Scene MakeScene(const SceneOptions& options, std::uint64_t seed);

// Any yaw, baselines of 0.1% to 50%, every motion, 4 to 5,000 points, 0 to 2 px, any pitch.
SceneOptions AnyOptions(std::uint64_t seed);

double RotationErrorDeg(const RelativePose& a, const RelativePose& b);
double TranslationErrorDeg(const RelativePose& a, const RelativePose& b);

// The value below which `share` of the values lie. There must be some.
double Percentile(std::vector<double> values, double share);

}  // namespace plumbline::two_view
