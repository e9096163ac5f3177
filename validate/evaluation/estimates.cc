#include "validate/evaluation/estimates.h"

#include <fmt/format.h>

#include <tuple>

#include "schema/error.h"

namespace plumbline::validate {
namespace {

using PairsByName = std::map<std::tuple<std::string_view, int, int>, const Pair*>;

PairsByName IndexPairs(const Benchmark& benchmark) {
  PairsByName pairs;
  for (const TruthSequence& sequence : benchmark.sequences) {
    for (const Pair& pair : sequence.pairs) {
      pairs[{sequence.name, pair.frame1, pair.frame2}] = &pair;
    }
  }
  return pairs;
}

Pose ReadAs(const Pose& given, Reading reading) {
  const Eigen::Quaterniond& q = given.rotation;
  if (reading == Reading::kInverse) return Inverse(given);
  if (reading == Reading::kNegated) return {q, -given.translation};
  if (reading == Reading::kScalarLast) return {{q.z(), q.w(), q.x(), q.y()}, given.translation};
  return given;
}

}  // namespace

MatchedEstimates::MatchedEstimates(const Benchmark& benchmark, const Estimates& estimates)
    : upright_(benchmark.upright) {
  const PairsByName pairs = IndexPairs(benchmark);
  for (const Estimate& row : estimates.rows) {
    const auto forward = pairs.find({row.sequence, row.frame1, row.frame2});
    const auto reversed = pairs.find({row.sequence, row.frame2, row.frame1});
    if (forward != pairs.end()) {
      Add(row, rows_[forward->second].forward);
    } else if (reversed != pairs.end()) {
      Add(row, rows_[reversed->second].reversed);
    } else if (counts_.unknown++ == 0) {
      first_unknown_ = &row;
    }
  }
  if (rows_.empty()) {
    const Estimate& row = estimates.rows.at(0);
    throw Error(row.where,
                fmt::format("the dataset has no pair of frames {} and {} in '{}', nor any other of "
                            "the pairs of '{}'",
                            row.frame1, row.frame2, row.sequence, estimates.method),
                "take the pairs from its pair_info view, or run `plumbline validate` with the "
                "--gap of the export");
  }
  for (const auto& [pair, rows] : rows_) counts_.duplicates += rows.forward && rows.reversed;
  for (const TruePair& truth : benchmark.scored) {
    const auto found = rows_.find(truth.pair);
    if (found == rows_.end()) continue;
    counts_.reversed += found->second.forward == nullptr;
    counts_.invalid += ErrorOf(truth).missing;
  }
}

void MatchedEstimates::Add(const Estimate& row, const Estimate*& slot) {
  if (slot == nullptr) {
    slot = &row;
    return;
  }
  if (row.cam2_from_cam1.rotation.coeffs() != slot->cam2_from_cam1.rotation.coeffs() ||
      row.cam2_from_cam1.translation != slot->cam2_from_cam1.translation) {
    throw Error(row.where, fmt::format("this pair has a different pose at {}", slot->where),
                "keep one, or tell the methods apart in a column named 'method'");
  }
  ++counts_.duplicates;
}

PoseError MatchedEstimates::ErrorOf(const TruePair& truth, Reading reading) const {
  const auto found = rows_.find(truth.pair);
  if (found == rows_.end()) return {};
  const auto [forward, reversed] = found->second;
  Pose pose = ReadAs((forward ? forward : reversed)->cam2_from_cam1, reading);
  if (pose.rotation.coeffs().isZero()) return {};
  if (pose.translation.isZero() && !truth.pair->short_baseline) return {};
  if (!forward) pose = Inverse(pose);
  if (upright_ != (reading == Reading::kOtherAxes)) {
    const Pose upright_from_stored{.rotation = truth.sequence->upright_from_stored};
    pose = Inverse(upright_from_stored) * pose * upright_from_stored;
  }
  return {AngleBetweenDeg(pose.rotation, truth.pair->cam2_from_cam1.rotation),
          AngleBetweenDeg(pose.translation, truth.pair->cam2_from_cam1.translation), false};
}

}  // namespace plumbline::validate
