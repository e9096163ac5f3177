#pragma once

#include <span>
#include <vector>

#include "schema/sequence.h"

namespace plumbline::common {

// Puts them in order of frame. Of two with the same frames, the first stays.
void SortPairs(std::vector<Pair>& pairs);

// The pairs at all of the gaps, sorted.
std::vector<Pair> PairsAtGaps(const Sequence& sequence, std::span<const int> gaps);

// In sorted pairs. Null if it is not there.
const Pair* FindPair(std::span<const Pair> pairs, int frame1, int frame2);

// Whether the pairs are those of this one gap, and not of several or chosen by overlap.
bool HaveOneGap(std::span<const Pair> pairs, int gap);

}  // namespace plumbline::common
