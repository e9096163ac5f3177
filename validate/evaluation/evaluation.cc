#include "validate/evaluation/evaluation.h"

#include <algorithm>

#include "common/scores/difficulty.h"
#include "schema/statistics.h"
#include "validate/evaluation/warnings.h"

namespace plumbline::validate {
namespace {

// At two sigmas, the truth's own error is a quarter of the measured mean square.
constexpr double kResolvedSigmas = 2;

GroupScore ScoreGroup(std::string_view group, std::span<const PoseError> errors) {
  GroupScore score{std::string(group), static_cast<int>(errors.size())};
  std::vector<double> rotations;
  std::vector<double> translations;
  std::vector<double> larger;
  for (const PoseError& error : errors) {
    score.missing += error.missing;
    rotations.push_back(error.rotation_deg);
    translations.push_back(error.translation_deg);
    larger.push_back(error.LargerDeg());
  }
  score.rotation_deg = Median(std::move(rotations));
  score.translation_deg = Median(std::move(translations));
  for (std::size_t k = 0; k < kAucLimitsDeg.size(); ++k) {
    score.auc_percent[k] = AucPercent(larger, kAucLimitsDeg[k]);
  }
  return score;
}

MethodScore ScoreMethod(const Benchmark& benchmark, const std::string& method,
                        const MatchedEstimates& matched) {
  using common::Difficulty;
  MethodScore score{.method = method, .rows = matched.counts()};
  std::map<Difficulty, std::vector<PoseError>> by_difficulty;
  std::map<std::string_view, std::vector<PoseError>> by_sequence;
  for (const TruePair& truth : benchmark.scored) {
    const PoseError& error = score.errors.emplace_back(matched.ErrorOf(truth));
    by_difficulty[common::DifficultyOf(*truth.pair)].push_back(error);
    by_sequence[truth.sequence->name].push_back(error);
  }
  score.all = ScoreGroup("all", score.errors);
  for (const Difficulty level : {Difficulty::kEasy, Difficulty::kMedium, Difficulty::kHard}) {
    score.by_difficulty.push_back(ScoreGroup(ToString(level), by_difficulty[level]));
  }
  for (const auto& [name, errors] : by_sequence) {
    score.by_sequence.push_back(ScoreGroup(name, errors));
  }
  std::vector<PoseError> apart;
  for (const TruePair& truth : benchmark.short_baseline) apart.push_back(matched.ErrorOf(truth));
  score.short_baseline = ScoreGroup("short baseline", apart);
  return score;
}

std::optional<double> MedianSigmaDeg(const Benchmark& benchmark,
                                     std::optional<double> Pair::*sigma_deg) {
  std::vector<double> known;
  for (const TruePair& truth : benchmark.scored) {
    if (truth.pair->*sigma_deg) known.push_back(*(truth.pair->*sigma_deg));
  }
  return Median(std::move(known));
}

bool Unresolved(std::optional<double> error_deg, std::optional<double> sigma_deg) {
  return error_deg && sigma_deg && *error_deg < kResolvedSigmas * *sigma_deg;
}

// An AUC is the mean of these.
std::vector<double> AucsOfPairs(const MethodScore& score, double limit_deg) {
  std::vector<double> percents;
  for (const PoseError& error : score.errors) {
    percents.push_back(*AucPercent({error.LargerDeg()}, limit_deg));
  }
  return percents;
}

void AddIntervals(Evaluation& evaluation) {
  const auto ranking = [](const MethodScore& score) { return score.all.auc_percent[kRankingAuc]; };
  const MethodScore& best = *std::ranges::max_element(evaluation.methods, {}, ranking);
  if (!ranking(best)) return;
  std::vector<int> sizes;
  for (const GroupScore& sequence : best.by_sequence) sizes.push_back(sequence.pairs);
  const BlockBootstrap bootstrap(sizes);
  evaluation.blocks = bootstrap.blocks();
  for (MethodScore& score : evaluation.methods) {
    for (const double limit_deg : kAucLimitsDeg) {
      const std::optional<Interval> interval = bootstrap.OfMean(AucsOfPairs(score, limit_deg));
      if (interval) score.auc_intervals.push_back(*interval);
    }
    std::vector<double> behind = AucsOfPairs(best, kAucLimitsDeg[kRankingAuc]);
    std::ranges::transform(behind, AucsOfPairs(score, kAucLimitsDeg[kRankingAuc]), behind.begin(),
                           std::minus());
    score.behind_best = *ranking(best) - *ranking(score);
    score.behind_best_interval = bootstrap.OfMean(behind);
  }
}

}  // namespace

Evaluation Evaluate(const Benchmark& benchmark, std::span<const Estimates> methods) {
  Evaluation evaluation{
      .left_out = benchmark.left_out,
      .rotation_sigma_deg = MedianSigmaDeg(benchmark, &Pair::rotation_sigma_deg),
      .translation_sigma_deg = MedianSigmaDeg(benchmark, &Pair::translation_sigma_deg)};
  for (const Estimates& estimates : methods) {
    const MatchedEstimates matched(benchmark, estimates);
    MethodScore& score =
        evaluation.methods.emplace_back(ScoreMethod(benchmark, estimates.method, matched));
    score.rotation_unresolved = Unresolved(score.all.rotation_deg, evaluation.rotation_sigma_deg);
    score.translation_unresolved =
        Unresolved(score.all.translation_deg, evaluation.translation_sigma_deg);
    std::ranges::move(EstimateWarnings(benchmark, estimates.method, matched),
                      std::back_inserter(evaluation.warnings));
  }
  if (!methods.empty()) AddIntervals(evaluation);
  return evaluation;
}

}  // namespace plumbline::validate
