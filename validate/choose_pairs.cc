#include "validate/choose_pairs.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <random>
#include <set>

#include "common/scores/difficulty.h"
#include "common/scores/pair_lists.h"
#include "schema/pairs.h"

namespace plumbline::validate {
namespace {

// A pair's bin in each of the measures that are to be spread.
constexpr int kMeasures = 4;
constexpr int kMostBins = 6;
using Bins = std::array<int, kMeasures>;

Bins BinsOf(const Pair& pair) {
  const auto bin = [](double value, const std::array<double, kMostBins - 1>& edges) {
    return static_cast<int>(std::ranges::upper_bound(edges, value) - edges.begin());
  };
  return {static_cast<int>(common::DifficultyOf(pair)),
          bin(*pair.overlap, {0.25, 0.4, 0.55, 0.7, 0.85}),
          bin(*pair.parallax_deg, {2, 4, 8, 16, 32}),
          bin(*pair.rotation_deg, {2.5, 5, 10, 20, 40})};
}

// Half are near in time, with gaps of every order of size; half lie anywhere, to find revisits.
std::vector<FrameRange> DrawCandidates(const Reconstruction& reconstruction, int count,
                                       std::uint64_t seed) {
  constexpr std::int64_t kLeastDraws = 12000;
  constexpr std::int64_t kDrawsPerPair = 12;
  std::map<int, std::vector<int>> by_segment;
  std::vector<int> posed;
  for (int frame = 0; frame < std::ssize(reconstruction.frames); ++frame) {
    if (!reconstruction.frames[frame]) continue;
    by_segment[reconstruction.frames[frame]->segment].push_back(frame);
    posed.push_back(frame);
  }
  std::mt19937_64 random(seed);  // Its values are the same everywhere; a distribution's are not.
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random() >> 11), -53); };
  const std::int64_t draws = std::min(std::max(kLeastDraws, kDrawsPerPair * count),
                                      kDrawsPerPair * std::ssize(posed) * std::ssize(posed));
  std::set<std::pair<int, int>> drawn;
  std::vector<FrameRange> candidates;
  for (std::int64_t draw = 0; draw < draws; ++draw) {
    const int frame = posed[random() % posed.size()];
    const std::vector<int>& segment = by_segment[reconstruction.frames[frame]->segment];
    const auto size = static_cast<double>(segment.size());
    const auto at = static_cast<double>(std::ranges::lower_bound(segment, frame) - segment.begin());
    const double other = draw % 2 == 0 ? at + std::pow(size, uniform()) : size * uniform();
    if (other >= size) continue;
    const auto [first, last] = std::minmax(frame, segment[static_cast<std::size_t>(other)]);
    if (first != last && drawn.emplace(first, last).second) candidates.push_back({first, last});
  }
  return candidates;
}

// Each next pair comes from the cell whose bins have had the least of their share so far.
std::vector<Pair> SpreadOverBins(std::map<Bins, std::vector<Pair>> cells, int count) {
  std::array<std::set<int>, kMeasures> reachable;
  for (const auto& [bins, pairs] : cells) {
    for (int measure = 0; measure < kMeasures; ++measure) reachable[measure].insert(bins[measure]);
  }
  std::array<std::array<double, kMostBins>, kMeasures> fullness{};
  const auto cost = [&](const auto& cell) {
    double sum = 0;
    for (int measure = 0; measure < kMeasures; ++measure)
      sum += fullness[measure][cell.first[measure]];
    return sum;
  };
  std::map<int, int> uses;  // By frame.
  std::vector<Pair> chosen;
  while (std::ssize(chosen) < count && !cells.empty()) {
    const auto cell = std::ranges::min_element(cells, {}, cost);
    std::vector<Pair>& pairs = cell->second;
    const auto best = std::ranges::min_element(
        pairs, {}, [&](const Pair& pair) { return uses[pair.frame1] + uses[pair.frame2]; });
    ++uses[best->frame1], ++uses[best->frame2];
    chosen.push_back(std::move(*best));
    pairs.erase(best);
    for (int measure = 0; measure < kMeasures; ++measure) {
      fullness[measure][cell->first[measure]] += static_cast<double>(reachable[measure].size());
    }
    if (pairs.empty()) cells.erase(cell);
  }
  return chosen;
}

}  // namespace

std::vector<Pair> ChoosePairs(const Sequence& sequence, int count, std::uint64_t seed) {
  if (!sequence.reconstruction) return {};
  std::map<Bins, std::vector<Pair>> with_baseline;
  std::map<Bins, std::vector<Pair>> without;  // They test rotation only, so they come last.
  for (Pair& pair : MakePairsOf(sequence, DrawCandidates(*sequence.reconstruction, count, seed))) {
    if (!(pair.overlap >= kLeastChosenOverlap)) continue;
    std::vector<Pair>& cell = (pair.short_baseline ? without : with_baseline)[BinsOf(pair)];
    cell.push_back(std::move(pair));
  }
  std::vector<Pair> chosen = SpreadOverBins(std::move(with_baseline), count);
  std::ranges::move(SpreadOverBins(std::move(without), count - static_cast<int>(chosen.size())),
                    std::back_inserter(chosen));
  common::SortPairs(chosen);
  return chosen;
}

}  // namespace plumbline::validate
