#pragma once

#include <Eigen/Core>
#include <optional>
#include <span>
#include <string_view>

namespace plumbline {

// The directions in which two calibrated cameras see one point, each in its camera's axes. Any
// positive length will do, so (u, v, 1) is a ray, and so is a fisheye's ray that points backwards.
struct RayPair {
  Eigen::Vector3d ray1;
  Eigen::Vector3d ray2;
};

// The direction of gravity in each camera's axes, of any positive length.
struct DownPair {
  Eigen::Vector3d down1;
  Eigen::Vector3d down2;
};

// point_in_cam2 = rotation * point_in_cam1 + scale * translation, for an unknown scale > 0.
struct RelativePose {
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
  Eigen::Vector3d translation = Eigen::Vector3d::UnitZ();  // Of unit length.
};

enum class SolveStatus {
  kSolved,
  kRotationOnly,  // The parallax is lost in the noise: the translation means nothing.
  kTooFewPoints,
  kInvalidInput,  // NaN, infinity, a zero vector, a negative weight or an impossible option.
  kDegenerate,    // The points do not fix a pose: they repeat, say, or no pose has support.
};

std::string_view ToString(SolveStatus status);

struct FitOptions {
  std::span<const double> weights;  // One per pair, on its squared residual. Empty: all 1.
  bool unit_rays = true;  // False: algebraic residuals use the rays at their given lengths.
};

// A least-squares solver's answer.
struct PoseFit {
  SolveStatus status = SolveStatus::kDegenerate;
  std::optional<RelativePose> cam2_from_cam1;  // Present with kSolved and kRotationOnly.
  double cost = 0.0;                           // The weighted sum of squares at that pose.
  // The least that the solver found. It is below `cost` only where that minimum is a twisted
  // pair, which puts the points behind one camera (see gravity.h).
  double lowest_cost = 0.0;
};

// To first order, the smallest angle (root sum of squares) by which the two rays must turn to
// meet. Times the focal length, it is about the Sampson distance in pixels.
double SampsonErrorRad(const RelativePose& cam2_from_cam1, const RayPair& pair);

}  // namespace plumbline
