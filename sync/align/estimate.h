#pragma once

#include <Eigen/Geometry>
#include <functional>
#include <optional>

#include "common/estimation/time_series_fit.h"
#include "common/inertial/alignment.h"
#include "common/inertial/gyro.h"

namespace plumbline::sync {

// In frame time.
struct Stretch {
  double begin_s = 0.0;
  double end_s = 0.0;
};

// The size of the residuals in half a second, at the fitted time and at a wrong one.
struct BlockMisfit {
  Stretch stretch;
  double right = 0.0;
  double wrong = 0.0;
};

// An alignment with what is known of its quality: a start for a fit, or its result.
struct Estimate : common::Alignment {
  double zoom = 1.0;  // The focal length, over the one assumed for the image's rotations.

  double shift_sigma_s = 0.0;
  double drift_sigma = 0.0;
  double bias_sigma_rad_s = 0.05;
  Eigen::Matrix3d mount_covariance = Eigen::Matrix3d::Zero();  // Of a rotation in camera axes.
  double residual = 0.0;                                       // In the fit's own unit.
  double contrast = 1.0;   // How many times larger the residual is at a wrong time.
  bool consistent = true;  // False if the residual is more than noise can explain.
  // Where it fits far worse than elsewhere, and not much better than at a wrong time.
  std::vector<Stretch> astray;
  std::vector<BlockMisfit> blocks;  // In order, where the log covers the video.
};

// Refines a start. Nothing if too little of the log overlaps what the camera saw.
using Refiner = std::function<std::optional<Estimate>(const Estimate&)>;

// Less overlap than this cannot tell one offset from another.
inline constexpr double kLeastOverlapS = 1.5;

// The start moved to the solution, with sigmas, residual and contrast.
Estimate Assess(const Estimate& start, const common::TimeSeriesProblem& problem,
                const common::TimeSeriesFit& solution);

// Whether the signal covers this stretch of frame time, with room for a fit to move the clock.
bool Overlaps(const common::Signal& signal, const common::Clock& clock, double begin_s,
              double end_s);

}  // namespace plumbline::sync
