#pragma once

// The oracle: a brute-force search over yaw that shares no code or algebra with the solvers.

#include "tests/solvers/support/scene.h"

namespace plumbline::two_view {

enum class Model { kExact, kLinear, kPlanar };

class DenseScan {
 public:
  // Weights are 1 and rays are made unit.
  DenseScan(const Scene& scene, Model model);

  // The best of some 2,000 yaws within ±limit of the one that aligns the rays, each dip narrowed by
  // golden section. They are even in general, and dense near that yaw, the truth and their twins.
  RelativePose Minimum(double limit_deg) const;

  // Summed point by point.
  double CostOf(const RelativePose& pose) const;

 private:
  double YawOf(const Eigen::Matrix3d& rotation) const;
  Eigen::Vector3d Factors(double yaw) const;
  Eigen::Matrix3d MatrixAt(double yaw) const;
  RelativePose Narrow(double low, double high) const;

  Model model_;
  Eigen::Vector3d down_;
  Eigen::Matrix3d aligning_;
  double true_yaw_;
  // A pair's cross product is its matrix times Factors(yaw).
  std::vector<Eigen::Matrix3d> terms_;
  Eigen::Matrix3d sums_[3][3];
};

}  // namespace plumbline::two_view
