#include "validate/evaluation/warnings.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "schema/statistics.h"

namespace plumbline::validate {
namespace {

// Another reading must cut the median error to this share, which chance does not.
constexpr double kFarBetter = 0.25;
constexpr double kHarmlessDeg = 0.1;

std::optional<double> MedianErrorDeg(const std::vector<TruePair>& pairs,
                                     const MatchedEstimates& matched, Reading reading) {
  std::vector<double> errors_deg;
  for (const TruePair& truth : pairs) {
    const PoseError error = matched.ErrorOf(truth, reading);
    if (!error.missing) errors_deg.push_back(error.LargerDeg());
  }
  return Median(std::move(errors_deg));
}

Reading LikeliestReading(const std::vector<TruePair>& pairs, const MatchedEstimates& matched) {
  Reading best = Reading::kAsGiven;
  const double given_deg = MedianErrorDeg(pairs, matched, best).value_or(0);
  if (given_deg < kHarmlessDeg) return best;
  double best_deg = kFarBetter * given_deg;
  for (const Reading reading :
       {Reading::kInverse, Reading::kNegated, Reading::kScalarLast, Reading::kOtherAxes}) {
    const double error_deg = *MedianErrorDeg(pairs, matched, reading);
    if (error_deg < best_deg) std::tie(best, best_deg) = std::pair(reading, error_deg);
  }
  return best;
}

std::string_view ReadingAdvice(Reading reading, bool upright) {
  if (reading == Reading::kInverse) return "as cam1_from_cam2; invert them";
  if (reading == Reading::kNegated) return "with t negated; x2 = R x1 + t is expected";
  if (reading == Reading::kScalarLast) return "with the quaternion's w last; put it under qw";
  return upright ? "in the stored axes; drop --upright"
                 : "in the axes of an upright export; pass --upright";
}

}  // namespace

std::vector<std::string> EstimateWarnings(const Benchmark& benchmark, const std::string& method,
                                          const MatchedEstimates& matched) {
  std::vector<std::string> warnings;
  if (const Estimate* row = matched.first_unknown()) {
    warnings.push_back(fmt::format(
        "{}: the dataset has no pair for {} of the rows, which are ignored; the first is {}, "
        "frames {} and {} of '{}'",
        method, matched.counts().unknown, row->where, row->frame1, row->frame2, row->sequence));
  }
  std::map<std::string_view, std::vector<TruePair>> by_sequence;
  for (const TruePair& truth : benchmark.scored) by_sequence[truth.sequence->name].push_back(truth);
  std::map<Reading, std::vector<std::string_view>> misread;
  for (const auto& [name, pairs] : by_sequence) {
    misread[LikeliestReading(pairs, matched)].push_back(name);
  }
  misread.erase(Reading::kAsGiven);
  for (const auto& [reading, names] : misread) {
    warnings.push_back(fmt::format("{}: the estimates for {} fit far better {}", method,
                                   fmt::join(names, ", "),
                                   ReadingAdvice(reading, benchmark.upright)));
  }
  return warnings;
}

}  // namespace plumbline::validate
