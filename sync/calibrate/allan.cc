#include "sync/calibrate/allan.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "schema/statistics.h"
#include "sync/calibrate/samples.h"

namespace plumbline::sync {
namespace {

using common::AllanPoint;
using common::NoiseFigure;
using RunningSums = std::vector<Eigen::Vector3d>;

constexpr double kWhiteTauS = 0.2;

// Dropped samples do not lower it, and times that are rounded to milliseconds do not bias it.
double SampleRateHz(const common::Signal& signal) {
  const std::vector<double>& times_s = signal.times_s();
  const std::size_t stride = std::clamp<std::size_t>(times_s.size() / 4, 1, 20);
  std::vector<double> spans_s;
  for (std::size_t k = stride; k < times_s.size(); k += stride) {
    spans_s.push_back(times_s[k] - times_s[k - stride]);
  }
  return static_cast<double>(stride) / *Median(std::move(spans_s));
}

RunningSums SumsOf(std::span<const Eigen::Vector3d> values) {
  RunningSums sums = {Eigen::Vector3d::Zero()};
  for (const Eigen::Vector3d& value : values) sums.emplace_back(sums.back() + (value - values[0]));
  return sums;
}

AllanPoint AllanAt(const std::vector<RunningSums>& stretches, std::size_t samples, double rate_hz) {
  const auto size = static_cast<double>(samples);
  Eigen::Vector3d squares = Eigen::Vector3d::Zero();
  double terms = 0;
  double degrees_of_freedom = 0;
  for (const RunningSums& sums : stretches) {
    if (sums.size() <= 2 * samples) continue;
    const std::size_t count = sums.size() - 2 * samples;
    for (std::size_t k = 0; k < count; ++k) {
      squares += (sums[k + 2 * samples] - 2 * sums[k + samples] + sums[k]).cwiseAbs2();
    }
    terms += static_cast<double>(count);
    // As for a random walk. White noise has up to half as many again.
    degrees_of_freedom += std::max(1.0, static_cast<double>(count) / size);
  }
  return {size / rate_hz, (squares / (2 * terms)).cwiseSqrt() / size, degrees_of_freedom};
}

// Six points a decade, up to a quarter of the longest stretch.
std::vector<AllanPoint> AllanCurve(const std::vector<RunningSums>& stretches, double rate_hz) {
  std::size_t longest = 0;
  for (const RunningSums& sums : stretches) longest = std::max(longest, sums.size() - 1);
  std::vector<AllanPoint> curve;
  for (std::size_t samples = 1; 4 * samples <= longest;
       samples = std::max(samples + 1, samples * 3 / 2)) {
    curve.push_back(AllanAt(stretches, samples, rate_hz));
  }
  return curve;
}

double MeanVariance(const AllanPoint& point) { return point.deviation.squaredNorm() / 3; }

// Of a figure that is proportional to the point's deviation.
NoiseFigure MeasuredAt(const AllanPoint& point, double value) {
  return {value, NoiseFigure::Basis::kMeasured, value / std::sqrt(6 * point.degrees_of_freedom)};
}

NoiseFigure WhiteDensity(const std::vector<AllanPoint>& curve) {
  const AllanPoint& point = *std::ranges::min_element(
      curve, {}, [](const AllanPoint& at) { return std::abs(std::log(at.tau_s / kWhiteTauS)); });
  return MeasuredAt(point, std::sqrt(MeanVariance(point) * point.tau_s));
}

// The share of its mean that a chi-squared variable exceeds 95 times in 100, by Wilson and
// Hilferty's cube.
double LowChiSquaredShare(double degrees_of_freedom) {
  const double variance = 2 / (9 * degrees_of_freedom);
  return std::pow(1 - variance - 1.645 * std::sqrt(variance), 3);
}

NoiseFigure RandomWalk(const std::vector<AllanPoint>& curve, double density) {
  constexpr double kRise = 2.0;
  constexpr double kShortestTauS = 1.0;  // A rise before that is a filter's or a vibration's.
  double lowest = std::numeric_limits<double>::infinity();
  for (const AllanPoint& point : curve) {
    if (point.tau_s < kShortestTauS) continue;
    const double variance = MeanVariance(point);
    const double walked = variance - density * density / point.tau_s;
    const bool risen = variance > kRise * lowest && walked > variance / 2;
    if (risen) return MeasuredAt(point, std::sqrt(3 * walked / point.tau_s));
    lowest = std::min(lowest, variance);
  }
  const AllanPoint& last = curve.back();
  const double most = MeanVariance(last) / LowChiSquaredShare(3 * last.degrees_of_freedom);
  return {std::sqrt(3 * most / last.tau_s), NoiseFigure::Basis::kUpperBound};
}

}  // namespace

common::SensorNoise MeasureNoise(const common::Signal& signal, const std::vector<Rest>& rests,
                                 const common::AssumedNoise& assumed) {
  common::SensorNoise noise{.density = {assumed.density}, .random_walk = {assumed.random_walk}};
  if (signal.empty()) return noise;
  noise.rate_hz = SampleRateHz(signal);
  std::vector<RunningSums> stretches;
  for (const Rest& rest : rests) {
    if (rest.lying) stretches.push_back(SumsOf(ValuesIn(signal, rest.begin_s, rest.end_s)));
  }
  std::vector<AllanPoint> curve = AllanCurve(stretches, noise.rate_hz);
  // Some systems hold a sensor's reading constant while the phone lies still.
  if (curve.empty() || WhiteDensity(curve).value < 1e-3 * assumed.density) return noise;
  noise.density = WhiteDensity(curve);
  noise.random_walk = RandomWalk(curve, noise.density.value);
  noise.allan = std::move(curve);
  return noise;
}

}  // namespace plumbline::sync
