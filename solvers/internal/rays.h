#pragma once

// Ray pairs four at a time, and the epipolar geometry that every pass over them shares.

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "solvers/internal/numeric/lanes.h"
#include "solvers/relative_pose.h"

namespace plumbline::internal {

struct Lanes3 {
  Lanes x, y, z;
};

inline Lanes3 Broadcast(const Eigen::Vector3d& a) {
  return {Broadcast(a.x()), Broadcast(a.y()), Broadcast(a.z())};
}
inline Lanes Dot(const Lanes3& a, const Lanes3& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline Lanes3 Cross(const Lanes3& a, const Lanes3& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
inline Lanes3 Scale(const Lanes& factor, const Lanes3& a) {
  return {factor * a.x, factor * a.y, factor * a.z};
}
inline Lanes3 Add(const Lanes3& a, const Lanes3& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Lanes3 Rotate(const Eigen::Matrix3d& m, const Lanes3& a) {
  return {m(0, 0) * a.x + m(0, 1) * a.y + m(0, 2) * a.z,
          m(1, 0) * a.x + m(1, 1) * a.y + m(1, 2) * a.z,
          m(2, 0) * a.x + m(2, 1) * a.y + m(2, 2) * a.z};
}

struct Rays {
  std::span<const RayPair> pairs;
  FitOptions options;
};

// Unit rays. Lanes past the last pair repeat it with no weight.
struct alignas(sizeof(Lanes)) RayBlock {
  Lanes3 ray1;
  Lanes3 ray2;
  Lanes weight;
};

// The pairs from `first` on. A zero or infinite ray becomes NaN.
inline RayBlock LoadBlock(const Rays& rays, std::size_t first) {
  const std::size_t last = rays.pairs.size() - 1;
  const auto gather = [&](const auto& value) {
    return Lanes{value(first), value(std::min(first + 1, last)), value(std::min(first + 2, last)),
                 value(std::min(first + 3, last))};
  };
  const auto gather_rays = [&](Eigen::Vector3d RayPair::*ray) {
    return Lanes3{gather([&](std::size_t i) { return (rays.pairs[i].*ray).x(); }),
                  gather([&](std::size_t i) { return (rays.pairs[i].*ray).y(); }),
                  gather([&](std::size_t i) { return (rays.pairs[i].*ray).z(); })};
  };
  const Lanes3 ray1 = gather_rays(&RayPair::ray1);
  const Lanes3 ray2 = gather_rays(&RayPair::ray2);
  const Lanes length1 = Sqrt(Dot(ray1, ray1));
  const Lanes length2 = Sqrt(Dot(ray2, ray2));
  const Lanes lengths = length1 * length2;
  const Lanes inverse = 1 / lengths;

  const std::span<const double> weights = rays.options.weights;
  Lanes weight = weights.empty() ? Broadcast(1) : gather([&](std::size_t i) { return weights[i]; });
  if (!rays.options.unit_rays) weight *= lengths * lengths;
  if (first + kLanes > rays.pairs.size()) {
    weight = Lanes{0, 1, 2, 3} <= static_cast<double>(last - first) ? weight : Lanes{};
  }
  return {Scale(length2 * inverse, ray1), Scale(length1 * inverse, ray2), weight};
}

// For those who pass over the same rays many times.
std::vector<RayBlock> LoadBlocks(const Rays& rays);

// The Sampson error is residual / sqrt(gradient_squared).
struct Epipolar {
  Lanes3 turned1;  // The first ray in the second camera's axes.
  Lanes along1;    // Each ray's component along the translation.
  Lanes along2;
  Lanes residual;
  Lanes gradient_squared;
};

inline Epipolar EpipolarOf(const RayBlock& block, const RelativePose& pose) {
  constexpr double kAtEpipole = 1e-14;  // Keeps the gradient of a point on the baseline positive.
  const Lanes3 translation = Broadcast(pose.translation);
  const Lanes3 turned1 = Rotate(pose.rotation, block.ray1);
  const Lanes along1 = Dot(translation, turned1);
  const Lanes along2 = Dot(translation, block.ray2);
  return {turned1, along1, along2, Dot(translation, Cross(turned1, block.ray2)),
          (2 + kAtEpipole) - along1 * along1 - along2 * along2};
}

}  // namespace plumbline::internal
