#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "validate/evaluation/benchmark.h"
#include "validate/evaluation/bootstrap.h"
#include "validate/evaluation/estimates.h"
#include "validate/scores.h"

// Scores other people's methods. docs/evaluate.md defines every figure.

namespace plumbline::validate {

using Aucs = std::array<std::optional<double>, kAucLimitsDeg.size()>;
inline constexpr std::size_t kRankingAuc = 1;  // Methods are compared at 10°.

struct GroupScore {
  std::string group;  // A difficulty or a sequence.
  int pairs = 0;
  int missing = 0;
  std::optional<double> rotation_deg;  // Medians.
  std::optional<double> translation_deg;
  Aucs auc_percent;
};

struct MethodScore {
  std::string method;
  std::vector<PoseError> errors;  // One for each scored pair.
  GroupScore all;
  std::vector<GroupScore> by_difficulty;
  std::vector<GroupScore> by_sequence;
  GroupScore short_baseline;  // Only its rotation means anything.
  RowCounts rows;
  std::optional<double> behind_best;
  std::vector<Interval> auc_intervals;  // One for each limit, or none.
  std::optional<Interval> behind_best_interval;
  bool rotation_unresolved = false;
  bool translation_unresolved = false;
};

struct Evaluation {
  std::vector<MethodScore> methods;
  LeftOut left_out;
  std::optional<double> rotation_sigma_deg;  // The truth's medians.
  std::optional<double> translation_sigma_deg;
  int blocks = 0;
  std::vector<std::string> warnings;
};

// Throws Error if a method names no pair of the dataset, or gives two poses for one.
Evaluation Evaluate(const Benchmark& benchmark, std::span<const Estimates> methods);

}  // namespace plumbline::validate
