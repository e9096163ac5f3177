#pragma once

#include <map>
#include <string>
#include <vector>

#include "common/scores/gravity_worth.h"
#include "validate/evaluation/benchmark.h"

namespace plumbline::validate {

// A row of a user's table.
struct Estimate {
  std::string sequence;
  int frame1 = 0;
  int frame2 = 0;
  Pose cam2_from_cam1;  // Both parts have unit length, or are zero if the row does not give them.
  std::string where;    // For messages.
};

struct Estimates {
  std::string method;
  std::vector<Estimate> rows;  // At least one.
};

struct PoseError {
  double rotation_deg = common::kFailedDeg;
  double translation_deg = common::kFailedDeg;
  bool missing = true;

  double LargerDeg() const { return std::max(rotation_deg, translation_deg); }
};

struct RowCounts {
  int invalid = 0;
  int reversed = 0;
  int duplicates = 0;
  int unknown = 0;
};

// What a row's numbers are taken to mean. Only the first gives a score; the others explain a bad
// one.
enum class Reading { kAsGiven, kInverse, kNegated, kScalarLast, kOtherAxes };

// One method's rows, looked up by the dataset's pairs. Both arguments must outlive it.
class MatchedEstimates {
 public:
  // Throws Error if no row names a pair, or two rows give different poses for one.
  MatchedEstimates(const Benchmark& benchmark, const Estimates& estimates);

  PoseError ErrorOf(const TruePair& truth, Reading reading = Reading::kAsGiven) const;
  const RowCounts& counts() const { return counts_; }
  const Estimate* first_unknown() const { return first_unknown_; }

 private:
  struct Rows {
    const Estimate* forward = nullptr;
    const Estimate* reversed = nullptr;
  };

  void Add(const Estimate& row, const Estimate*& slot);

  bool upright_;
  std::map<const Pair*, Rows> rows_;
  RowCounts counts_;
  const Estimate* first_unknown_ = nullptr;
};

}  // namespace plumbline::validate
