#pragma once

// The least-squares solvers that OPT is compared with. Their `cost` is that of gravity.h at the
// pose returned, except for 8PC+LM, whose cost is that of refine.h.

#include <span>

#include "solvers/relative_pose.h"

namespace plumbline {

// 3PC on four or more pairs: the minimal solver on the three strongest linear constraints.
PoseFit FitThreePoint(std::span<const RayPair> pairs, const DownPair& gravity,
                      const FitOptions& options = {});

// 5PC on six or more pairs: the minimal solver on the five strongest linear constraints.
PoseFit FitFivePoint(std::span<const RayPair> pairs, const FitOptions& options = {});

// 8PC on eight or more pairs, normalised: each view's rays are whitened, which does for rays of
// any direction what Hartley's normalisation does for pixels.
PoseFit FitEightPoint(std::span<const RayPair> pairs, const FitOptions& options = {});

// 8PC+LM: 8PC, then RefinePose.
PoseFit FitEightPointLm(std::span<const RayPair> pairs, const FitOptions& options = {});

}  // namespace plumbline
