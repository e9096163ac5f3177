#include "common/scores/pair_lists.h"

#include <algorithm>

#include "schema/pairs.h"

namespace plumbline::common {
namespace {

std::pair<int, int> FramesOf(const Pair& pair) { return {pair.frame1, pair.frame2}; }

}  // namespace

void SortPairs(std::vector<Pair>& pairs) {
  std::ranges::stable_sort(pairs, {}, FramesOf);
  const auto same = [](const Pair& a, const Pair& b) { return FramesOf(a) == FramesOf(b); };
  pairs.erase(std::unique(pairs.begin(), pairs.end(), same), pairs.end());
}

std::vector<Pair> PairsAtGaps(const Sequence& sequence, std::span<const int> gaps) {
  std::vector<Pair> pairs;
  for (const int gap : gaps) std::ranges::move(MakePairs(sequence, gap), std::back_inserter(pairs));
  SortPairs(pairs);
  return pairs;
}

const Pair* FindPair(std::span<const Pair> pairs, int frame1, int frame2) {
  const auto found = std::ranges::lower_bound(pairs, std::pair(frame1, frame2), {}, FramesOf);
  return found != pairs.end() && FramesOf(*found) == std::pair(frame1, frame2) ? &*found : nullptr;
}

bool HaveOneGap(std::span<const Pair> pairs, int gap) {
  // A pair that would end at a copied frame is shorter.
  return std::ranges::all_of(pairs,
                             [&](const Pair& pair) { return pair.frame2 - pair.frame1 <= gap; });
}

}  // namespace plumbline::common
