#pragma once

#include <cstdint>
#include <vector>

#include "schema/sequence.h"

namespace plumbline::validate {

inline constexpr double kLeastChosenOverlap = 0.1;

// Up to `count` pairs that overlap, in order of frame, spread as evenly as the sequence allows over
// difficulty, overlap, parallax and rotation. Any two frames of a segment may be a pair, so that
// places seen twice are among them. None if the scene's points are unknown.
std::vector<Pair> ChoosePairs(const Sequence& sequence, int count, std::uint64_t seed);

}  // namespace plumbline::validate
