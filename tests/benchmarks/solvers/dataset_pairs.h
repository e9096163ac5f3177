#pragma once

#include <string>
#include <vector>

#include "tests/solvers/support/scene.h"

namespace plumbline::two_view {

struct TestPair {
  Scene scene;  // Rays are (u, v, 1).
  double focal_px = kFocalPx;
  bool short_baseline = false;
};

// The pairs that have gravity, with their track matches as observed, through the public views.
// `gravity` is "down" or "fused_down".
std::vector<TestPair> ReadPairs(const std::string& dataset, const std::string& gravity);

}  // namespace plumbline::two_view
