#pragma once

// Levenberg-Marquardt on Σ weight · SampsonErrorRad², which unlike the algebraic cost does not
// pull the translation towards the optical axis. It finds the minimum nearest to its start.

#include <span>

#include "solvers/relative_pose.h"

namespace plumbline {

struct RefineOptions {
  std::span<const double> weights;  // One per pair. Empty: all 1.
  // If positive, errors well above it stop counting: e² becomes e² / (1 + e² / scale²).
  double loss_scale_rad = 0.0;
  int max_iterations = 30;
};

// Over yaw and translation, on four or more pairs. A start that disagrees with gravity is first
// moved to the nearest rotation that agrees.
PoseFit RefineYawAndTranslation(std::span<const RayPair> pairs, const DownPair& gravity,
                                const RelativePose& cam2_from_cam1,
                                const RefineOptions& options = {});

// Over rotation and translation, on six or more pairs.
PoseFit RefinePose(std::span<const RayPair> pairs, const RelativePose& cam2_from_cam1,
                   const RefineOptions& options = {});

}  // namespace plumbline
