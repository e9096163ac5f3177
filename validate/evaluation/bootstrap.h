#pragma once

#include <optional>
#include <span>
#include <vector>

namespace plumbline::validate {

struct Interval {
  double low = 0;
  double high = 0;
};

// A seeded block bootstrap of a mean over pairs. Neighbouring pairs share their errors, so
// stretches of a sequence are drawn, or whole sequences where there are enough. Its percentiles are
// widened for the small number of blocks (Hesterberg's expanded percentile interval).
class BlockBootstrap {
 public:
  // How many pairs each sequence has. Values come in that order, and in order of time.
  explicit BlockBootstrap(std::span<const int> sequence_sizes);

  int blocks() const { return static_cast<int>(block_sizes_.size()); }

  // The 95% interval. Nothing with too few blocks. Every call makes the same draws.
  std::optional<Interval> OfMean(std::span<const double> values) const;

 private:
  std::vector<int> block_of_pair_;
  std::vector<int> block_sizes_;
};

}  // namespace plumbline::validate
