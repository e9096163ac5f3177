#pragma once

#include <string>
#include <vector>

#include "schema/validation.h"

namespace plumbline::validate {

// A validated sequence, as far as scoring needs it.
struct TruthSequence {
  enum class Use { kScored, kBad, kNotAsked };

  std::string name;
  Use use = Use::kScored;
  std::vector<Pair> pairs;  // In the stored camera's axes.
  Eigen::Quaterniond upright_from_stored = Eigen::Quaterniond::Identity();
};

struct LeftOut {
  int bad_sequence = 0;
  int no_overlap = 0;
  int short_baseline = 0;
};

struct TruePair {
  const TruthSequence* sequence = nullptr;
  const Pair* pair = nullptr;
};

// The pairs on which every method is scored. It points into the sequences.
struct Benchmark {
  const std::vector<TruthSequence>& sequences;
  bool upright = false;          // The estimates are in the axes of an upright export.
  std::vector<TruePair> scored;  // In order of sequence name and frames.
  std::vector<TruePair> short_baseline;
  LeftOut left_out;
};

Benchmark MakeBenchmark(const std::vector<TruthSequence>& sequences, bool upright);

}  // namespace plumbline::validate
