#pragma once

#include <array>
#include <vector>

#include "solvers/internal/yaw/upright.h"

namespace plumbline::internal {

// The six products of one pair, or a combination of several pairs' products.
using UprightConstraint = Eigen::Matrix<double, 6, 1>;

// The poses that meet three constraints. The sign of each translation is arbitrary.
std::vector<RelativePose> UprightPosesMeeting(const std::array<UprightConstraint, 3>& constraints,
                                              const UprightAxes& axes);

}  // namespace plumbline::internal
