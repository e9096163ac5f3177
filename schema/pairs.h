#pragma once

#include <span>
#include <vector>

#include "schema/sequence.h"

namespace plumbline {

// Each posed frame with the one `gap` later in its segment: the relative pose, its uncertainty and
// whether its baseline is short, but no matches or results. A sigma is the expected
// root-mean-square of the error's angle.
std::vector<Pair> MakePairs(const Sequence& sequence, int gap);

// The same for any two frames each. Those that are not posed in one segment are left out.
std::vector<Pair> MakePairsOf(const Sequence& sequence, std::span<const FrameRange> wanted);

}  // namespace plumbline
