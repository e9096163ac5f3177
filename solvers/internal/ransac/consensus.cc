#include "solvers/internal/ransac/consensus.h"

#include <algorithm>
#include <cmath>

#include "solvers/baselines.h"
#include "solvers/gravity.h"
#include "solvers/internal/numeric/decompositions.h"
#include "solvers/internal/ransac/graph_cut.h"
#include "solvers/internal/sampson.h"
#include "solvers/internal/survey.h"

namespace plumbline::internal {
namespace {

constexpr int kMaxLocalRounds = 5;
constexpr int kLocalSteps = 4;
constexpr int kPolishRounds = 2;
constexpr int kPolishSteps = 12;

// Mismatches that happen to lie along their epipolar lines look like parallax. So the test for
// parallax leaves out this share of the inliers, those that moved most.
constexpr double kSuspectShare = 0.2;

double NthSmallest(std::vector<double> values, std::size_t n) {
  std::nth_element(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(n), values.end());
  return values[n];
}

bool ShowsParallax(std::span<const RayPair> inliers, const Eigen::Matrix3d& rotation,
                   double noise_rad2, int freedoms) {
  std::vector<double> moved(inliers.size());
  for (std::size_t i = 0; i < moved.size(); ++i) {
    moved[i] = (inliers[i].ray2 - rotation * inliers[i].ray1).squaredNorm();
  }
  const auto suspects = static_cast<std::size_t>(kSuspectShare * static_cast<double>(moved.size()));
  const double most = NthSmallest(moved, moved.size() - 1 - suspects);
  for (double& value : moved) value = value <= most ? 1 : 0;
  const Survey survey = SurveyRays({inliers, {.weights = moved}}, 2);
  if (survey.fault) return false;
  // Any rotation may compete, since a small error in gravity also looks like parallax.
  const double misalignment = Misalignment(survey, NearestRotation(survey.correlation));
  return HasParallax(misalignment, noise_rad2, survey.count, freedoms);
}

}  // namespace

Consensus::Consensus(std::span<const RayPair> pairs, const std::optional<DownPair>& gravity,
                     const RobustOptions& options)
    : pairs_(pairs),
      gravity_(NeedsGravity(options.non_minimal) ? gravity : std::nullopt),
      options_(options),
      blocks_(LoadBlocks({pairs})) {
  if (options.local_optimisation == LocalOptimisation::kGraphCut) {
    neighbours_ = LinkNeighbours(pairs);
  }
}

Hypothesis Consensus::Scored(const RelativePose& pose, double to_beat) const {
  return Score(blocks_, pose, options_.threshold_rad, to_beat);
}

std::vector<int> Consensus::Inliers(const RelativePose& pose) const {
  return IndicesWithin(Errors(pose), options_.threshold_rad);
}

Hypothesis Consensus::Improve(Hypothesis start) const {
  if (options_.local_optimisation == LocalOptimisation::kNone) return start;
  // A gain of less than one outlier's cost is not worth another round.
  const double least_gain = options_.threshold_rad * options_.threshold_rad;
  Hypothesis best = start;
  const auto offer = [&](const RelativePose& pose) {
    const Hypothesis scored = Scored(pose, best.cost);
    if (scored.cost < best.cost) best = scored;
  };
  for (int round = 0; round < kMaxLocalRounds; ++round) {
    const double cost_before = best.cost;
    const std::vector<RayPair> chosen = PairsToFit(best.pose);
    const PoseFit fit = Fit(chosen);
    if (!fit.cam2_from_cam1) break;
    offer(*fit.cam2_from_cam1);
    if (options_.refine) {
      const SampsonOptions steps{gravity_, 2 * options_.threshold_rad, kLocalSteps, 1e-3};
      offer(MinimiseSampson(LoadBlocks({chosen}), best.pose, steps).pose);
    }
    if (best.cost > cost_before - least_gain) break;
  }
  return best;
}

RobustEstimate Consensus::Finish(const Hypothesis& best) const {
  // No steps: this only makes a hypothesis of the five-point solver agree with gravity.
  const Hypothesis unfitted = Scored(MinimiseSampson({}, best.pose, {gravity_}).pose);
  const PoseFit fit = Fit(PairsToFit(best.pose));
  if (!fit.cam2_from_cam1) {
    // Exact pure rotation with a stray inlier is degenerate for some solvers, yet has an answer.
    RobustEstimate estimate = Describe(unfitted.pose);
    return estimate.status == SolveStatus::kRotationOnly ? estimate : RobustEstimate{};
  }
  const Hypothesis fitted = Scored(*fit.cam2_from_cam1);
  if (!options_.refine) return Describe(fitted.pose);
  return Describe(Scored(Polish(unfitted.cost < fitted.cost ? unfitted.pose : fitted.pose)).pose);
}

RobustEstimate Consensus::Describe(const RelativePose& pose) const {
  const int freedoms = gravity_ ? kUprightFreedoms : kPoseFreedoms;
  const std::vector<double> errors = Errors(pose);
  const std::vector<int> indices = IndicesWithin(errors, options_.threshold_rad);
  const std::vector<RayPair> inliers = Select(indices);
  if (CheckCount({inliers}, freedoms + 1)) return {.status = SolveStatus::kDegenerate};
  double noise_rad2 = 0;
  for (const int i : indices) noise_rad2 += errors[i];
  noise_rad2 /= static_cast<double>(indices.size());
  const bool moved = ShowsParallax(inliers, pose.rotation, noise_rad2, freedoms);
  return {moved ? SolveStatus::kSolved : SolveStatus::kRotationOnly, pose, indices,
          std::sqrt(noise_rad2)};
}

std::vector<double> Consensus::Errors(const RelativePose& pose) const {
  return SquaredErrors(blocks_, static_cast<int>(pairs_.size()), pose, options_.threshold_rad);
}

std::vector<RayPair> Consensus::Select(std::span<const int> indices) const {
  std::vector<RayPair> selected;
  selected.reserve(indices.size());
  for (const int i : indices) selected.push_back(pairs_[i]);
  return selected;
}

std::vector<RayPair> Consensus::PairsToFit(const RelativePose& pose) const {
  if (options_.local_optimisation != LocalOptimisation::kGraphCut) return Select(Inliers(pose));
  return Select(CoherentInliers(Errors(pose), neighbours_, options_.threshold_rad));
}

PoseFit Consensus::Fit(std::span<const RayPair> pairs) const {
  switch (options_.non_minimal) {
    case NonMinimalSolver::kOptFast:
      return SolveOptFast(pairs, *gravity_);
    case NonMinimalSolver::kOpt:
      return SolveOpt(pairs, *gravity_);
    case NonMinimalSolver::kOptSturm:
      return SolveOptSturm(pairs, *gravity_);
    case NonMinimalSolver::kLin:
      return SolveLin(pairs, *gravity_);
    case NonMinimalSolver::kLinSturm:
      return SolveLinSturm(pairs, *gravity_);
    case NonMinimalSolver::kThreePoint:
      return FitThreePoint(pairs, *gravity_);
    case NonMinimalSolver::kFivePoint:
      return FitFivePoint(pairs);
    case NonMinimalSolver::kEightPoint:
      return FitEightPoint(pairs);
    case NonMinimalSolver::kEightPointLm:
      return FitEightPointLm(pairs);
  }
  return {.status = SolveStatus::kInvalidInput};
}

// The threshold is only a guess at the noise, so the last refinement measures it, and looks at the
// pairs just outside too.
RelativePose Consensus::Polish(RelativePose pose) const {
  // Of the median error: with this scale the loss is 95% as efficient as squares on normal noise.
  constexpr double kLossPerMedian = 5.6;
  constexpr double kLeastLossRad = 1e-9;
  for (int round = 0; round < kPolishRounds; ++round) {
    const std::vector<double> errors = Errors(pose);
    const std::vector<int> near = IndicesWithin(errors, 2 * options_.threshold_rad);
    if (std::ssize(near) <= kPoseFreedoms) break;
    std::vector<double> near_errors;
    near_errors.reserve(near.size());
    for (const int i : near) near_errors.push_back(errors[i]);
    // A pose can fit a few pairs exactly; they say nothing about the noise.
    const double median_rad =
        std::sqrt(NthSmallest(near_errors, (near.size() + kPoseFreedoms) / 2));
    const SampsonOptions steps{gravity_, kLossPerMedian * median_rad + kLeastLossRad, kPolishSteps,
                               1e-5};
    pose = MinimiseSampson(LoadBlocks({Select(near)}), pose, steps).pose;
  }
  return pose;
}

}  // namespace plumbline::internal
