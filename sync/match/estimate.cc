#include "sync/match/estimate.h"

#include <algorithm>

#include "schema/pose.h"
#include "schema/statistics.h"

namespace plumbline {
namespace {

constexpr int kShift = 0;
constexpr int kDrift = 1;
constexpr int kMount = 2;
constexpr int kBias = 5;

}  // namespace

Problem AlignmentProblem(const std::vector<double>& own_prior_sigmas) {
  std::vector<double> sigmas = {0.1, 0.01, 1.0, 1.0, 1.0, 0.1, 0.1, 0.1};
  for (const double sigma : own_prior_sigmas) sigmas.push_back(sigma);
  Problem problem;
  problem.prior_sigma = Eigen::VectorXd::Map(sigmas.data(), std::ssize(sigmas));
  problem.start = Eigen::VectorXd::Zero(std::ssize(sigmas));
  return problem;
}

Estimate Moved(Estimate start, const Eigen::VectorXd& parameters) {
  start.clock.shift_s += parameters[kShift];
  start.clock.drift += parameters[kDrift];
  start.cam_from_imu = Exp(parameters.segment<3>(kMount)) * start.cam_from_imu;
  start.gyro.bias_rad_s += parameters.segment<3>(kBias);
  return start;
}

Estimate Assess(const Estimate& start, const Problem& problem, const Solution& solution) {
  Estimate estimate = Moved(start, solution.parameters);
  const Eigen::MatrixXd& covariance = solution.covariance;
  estimate.shift_sigma_s = std::sqrt(covariance(kShift, kShift));
  estimate.drift_sigma = std::sqrt(covariance(kDrift, kDrift));
  estimate.mount_covariance = covariance.block<3, 3>(kMount, kMount);
  estimate.bias_sigma_rad_s = WorstSigma(covariance.block<3, 3>(kBias, kBias));
  estimate.residual = solution.noise;
  // A high quantile, since a camera that turns about one axis spoils only a third of the rows.
  const auto size_at = [&](const Eigen::VectorXd& parameters) {
    if (problem.prepare) problem.prepare(parameters);
    const Eigen::VectorXd sizes = problem.residuals(parameters).cwiseAbs();
    return std::max(*Quantile({sizes.begin(), sizes.end()}, 0.8), problem.least_noise);
  };
  const double size = size_at(solution.parameters);
  estimate.contrast = 0;
  // Unlike each other, so that no one rhythm repeats at both.
  for (const double wrong_by_s : {-0.23, 0.37}) {
    Eigen::VectorXd wrong = solution.parameters;
    wrong[kShift] += wrong_by_s;
    estimate.contrast += size_at(wrong) / size / 2;
  }
  return estimate;
}

bool Overlaps(const Signal& signal, const Clock& clock, double begin_s, double end_s) {
  constexpr double kRoomS = 0.03;
  return signal.Covers(clock.LogTime(begin_s) - kRoomS, clock.LogTime(end_s) + kRoomS);
}

}  // namespace plumbline
