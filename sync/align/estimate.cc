#include "sync/align/estimate.h"

#include <algorithm>
#include <map>

#include "schema/pose.h"
#include "schema/statistics.h"

namespace plumbline::sync {
namespace {

constexpr double kBlockS = 0.5;

// The size of the residuals, overall and by blocks of time. It is a high quantile, since a camera
// that turns about one axis spoils only a third of the rows.
struct Misfit {
  double overall = 0.0;
  std::map<double, double> by_block_start_s;
};

Misfit MisfitAt(const common::TimeSeriesProblem& problem, const Eigen::VectorXd& parameters) {
  constexpr double kShare = 0.8;
  if (problem.prepare) problem.prepare(parameters);
  const Eigen::VectorXd sizes =
      problem.residuals(parameters).cwiseAbs().cwiseMax(problem.least_noise);
  std::map<double, std::vector<double>> blocks;
  for (int row = 0; row < sizes.size(); ++row) {
    blocks[kBlockS * std::floor(problem.row_times_s[row] / kBlockS)].push_back(sizes[row]);
  }
  Misfit misfit{*Quantile({sizes.begin(), sizes.end()}, kShare)};
  for (const auto& [start_s, block] : blocks) {
    misfit.by_block_start_s[start_s] = *Quantile(block, kShare);
  }
  return misfit;
}

// A block with little motion fits at any time, so one such does not end a stretch.
std::vector<Stretch> FindAstray(const std::vector<BlockMisfit>& blocks, double noise) {
  constexpr double kLeastS = 1.5;
  std::vector<Stretch> stretches;
  for (const auto& [at, right, wrong] : blocks) {
    if (right < 4 * noise || right < wrong / 4) continue;
    if (stretches.empty() || stretches.back().end_s + kBlockS < at.begin_s) stretches.push_back(at);
    stretches.back().end_s = at.end_s;
  }
  std::erase_if(stretches, [](const Stretch& at) { return at.end_s - at.begin_s < kLeastS; });
  return stretches;
}

}  // namespace

Estimate Assess(const Estimate& start, const common::TimeSeriesProblem& problem,
                const common::TimeSeriesFit& solution) {
  using enum common::Alignment::Term;
  Estimate estimate{start.Moved(solution.parameters), start.zoom};
  const Eigen::MatrixXd& covariance = solution.covariance;
  estimate.shift_sigma_s = std::sqrt(covariance(kShift, kShift));
  estimate.drift_sigma = std::sqrt(covariance(kDrift, kDrift));
  estimate.mount_covariance = covariance.block<3, 3>(kMount, kMount);
  estimate.bias_sigma_rad_s = common::WorstSigma(covariance.block<3, 3>(kBias, kBias));
  estimate.residual = solution.noise;
  const Misfit right = MisfitAt(problem, solution.parameters);
  // Unlike each other, so that no one rhythm repeats at both.
  const Eigen::VectorXd later = Eigen::VectorXd::Unit(solution.parameters.size(), kShift);
  const Misfit early = MisfitAt(problem, solution.parameters - 0.23 * later);
  const Misfit late = MisfitAt(problem, solution.parameters + 0.37 * later);
  estimate.contrast = (early.overall + late.overall) / (2 * right.overall);
  for (const auto& [start_s, size] : right.by_block_start_s) {
    estimate.blocks.push_back(
        {{start_s, start_s + kBlockS}, size, late.by_block_start_s.at(start_s)});
  }
  estimate.astray = FindAstray(estimate.blocks, solution.noise);
  return estimate;
}

bool Overlaps(const common::Signal& signal, const common::Clock& clock, double begin_s,
              double end_s) {
  constexpr double kRoomS = 0.03;
  return signal.Covers(clock.LogTime(begin_s) - kRoomS, clock.LogTime(end_s) + kRoomS);
}

}  // namespace plumbline::sync
