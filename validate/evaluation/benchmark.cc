#include "validate/evaluation/benchmark.h"

#include <algorithm>
#include <tuple>

namespace plumbline::validate {

Benchmark MakeBenchmark(const std::vector<TruthSequence>& sequences, bool upright) {
  Benchmark benchmark{sequences, upright};
  for (const TruthSequence& sequence : sequences) {
    if (sequence.use == TruthSequence::Use::kNotAsked) continue;
    for (const Pair& pair : sequence.pairs) {
      if (sequence.use == TruthSequence::Use::kBad) {
        ++benchmark.left_out.bad_sequence;
      } else if (pair.overlap == 0.0) {
        ++benchmark.left_out.no_overlap;
      } else if (pair.short_baseline) {
        ++benchmark.left_out.short_baseline;
        benchmark.short_baseline.push_back({&sequence, &pair});
      } else {
        benchmark.scored.push_back({&sequence, &pair});
      }
    }
  }
  std::ranges::sort(benchmark.scored, {}, [](const TruePair& truth) {
    return std::tie(truth.sequence->name, truth.pair->frame1, truth.pair->frame2);
  });
  return benchmark;
}

}  // namespace plumbline::validate
