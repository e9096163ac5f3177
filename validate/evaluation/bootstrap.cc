#include "validate/evaluation/bootstrap.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <random>

#include "schema/statistics.h"

namespace plumbline::validate {
namespace {

constexpr int kWantedBlocks = 10;
constexpr int kFewestBlocks = 5;
constexpr int kResamples = 1000;

// The share of the resamples to cut off at each end.
double TailShare(int blocks) {
  const double freedom = blocks - 1;
  const double student = 1.96 + 2.4 / freedom + 3 / (freedom * freedom);
  return std::erfc(student * std::sqrt(blocks / freedom / 2)) / 2;
}

}  // namespace

BlockBootstrap::BlockBootstrap(std::span<const int> sequence_sizes) {
  const int sequences = static_cast<int>(sequence_sizes.size());
  for (const int pairs : sequence_sizes) {
    const int first = blocks();
    const int count = std::min(pairs, (kWantedBlocks + sequences - 1) / sequences);
    block_sizes_.resize(first + count);
    for (int k = 0; k < pairs; ++k) {
      block_of_pair_.push_back(first + k * count / pairs);
      ++block_sizes_[block_of_pair_.back()];
    }
  }
}

std::optional<Interval> BlockBootstrap::OfMean(std::span<const double> values) const {
  if (blocks() < kFewestBlocks) return std::nullopt;
  std::vector<double> sums(block_sizes_.size());
  for (std::size_t k = 0; k < values.size(); ++k) sums[block_of_pair_.at(k)] += values[k];
  std::mt19937 generator(0);
  std::vector<double> means;
  for (int resample = 0; resample < kResamples; ++resample) {
    double sum = 0;
    double pairs = 0;
    for (int draw = 0; draw < blocks(); ++draw) {
      // The standard fixes the generator's output, but not that of its distributions.
      const std::uint64_t block = (std::uint64_t{generator()} * sums.size()) >> 32;
      sum += sums[block];
      pairs += block_sizes_[block];
    }
    means.push_back(sum / pairs);
  }
  const double tail = TailShare(blocks());
  return Interval{*Quantile(means, tail), *Quantile(means, 1 - tail)};
}

}  // namespace plumbline::validate
