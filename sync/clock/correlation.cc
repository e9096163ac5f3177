#include "sync/clock/correlation.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <bit>
#include <complex>
#include <span>
#include <unsupported/Eigen/FFT>

#include "schema/statistics.h"

namespace plumbline::sync {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kStepS = 0.0125;  // A tenth of a period of hand tremor.
constexpr double kSlowS = 0.5;     // Slower changes are mostly bias, or the camera's translation.
constexpr double kPeakWidthS = 0.12;
constexpr std::size_t kMostShifts = 4;
constexpr double kLeastScoreShare = 0.6;
constexpr double kLongPauseS = 60;  // No grid spans one: a clock that is set can jump by hours.

// A series on an even grid. Where `known` is 0, so are the values.
struct Grid {
  double begin_s = 0.0;
  MatrixXd values;
  VectorXd known;
};

Grid EmptyGrid(double begin_s, double end_s, Eigen::Index columns) {
  const auto rows = static_cast<Eigen::Index>((end_s - begin_s) / kStepS) + 1;
  return {begin_s, MatrixXd::Zero(rows, columns), VectorXd::Zero(rows)};
}

Grid GridOf(std::span<const Reading> readings) {
  Grid grid = EmptyGrid(readings[0].begin_s, readings.back().end_s, readings[0].value.size());
  for (const Reading& reading : readings) {
    auto row = static_cast<Eigen::Index>(std::ceil((reading.begin_s - grid.begin_s) / kStepS));
    for (; row < grid.known.size() && grid.begin_s + row * kStepS < reading.end_s; ++row) {
      grid.values.row(row) += reading.value;
      ++grid.known[row];
    }
  }
  grid.values.array().colwise() /= grid.known.array().max(1);
  grid.known = grid.known.cwiseMin(1);
  return grid;
}

Grid GridOf(const common::Signal& signal, double begin_s, double end_s, double window_s) {
  Grid grid = EmptyGrid(begin_s, end_s, 3);
  for (int row = 0; row < grid.known.size(); ++row) {
    const double from_s = grid.begin_s + row * kStepS - window_s / 2;
    if (!signal.Covers(from_s, from_s + window_s)) continue;
    grid.values.row(row) = signal.Mean(from_s, from_s + window_s);
    grid.known[row] = 1;
  }
  return grid;
}

void RemoveSlowPart(double reach_s, Grid& grid) {
  const int reach = static_cast<int>(reach_s / kStepS);
  const int rows = static_cast<int>(grid.known.size());
  const MatrixXd values = grid.values;
  Eigen::RowVectorXd sum = Eigen::RowVectorXd::Zero(values.cols());
  double count = 0;
  for (int row = -reach; row < rows; ++row) {
    if (const int in = row + reach; in < rows) sum += values.row(in), count += grid.known[in];
    if (const int out = row - reach - 1; out >= 0) sum -= values.row(out), count -= grid.known[out];
    if (row >= 0 && grid.known[row] > 0) grid.values.row(row) -= sum / count;
  }
}

// One badly tracked frame must not outweigh all others.
void LimitSpikes(Grid& grid) {
  std::vector<double> sizes;
  for (int row = 0; row < grid.known.size(); ++row) {
    if (grid.known[row] > 0) sizes.push_back(grid.values.row(row).norm());
  }
  const double limit = 1.5 * Quantile(sizes, 0.97).value_or(0);
  for (auto row : grid.values.rowwise()) {
    if (row.norm() > limit) row *= limit / row.norm();
  }
}

// For each lag, from -(rows of a - 1) on, the sums over the overlap of all products of two columns
// of [a b], lower triangle by rows, and last the size of the overlap.
std::vector<VectorXd> OverlapSums(const Grid& a, const Grid& b) {
  const Eigen::Index lags = a.known.size() + b.known.size() - 1;
  const auto size = static_cast<Eigen::Index>(std::bit_ceil(static_cast<std::size_t>(lags + 4)));
  Eigen::FFT<double> fft({}, Eigen::FFT<double>::HalfSpectrum);
  const auto spectrum = [&](const VectorXd& series) {
    VectorXd padded = VectorXd::Zero(size);
    padded.head(series.size()) = series;
    Eigen::VectorXcd result(size / 2 + 1);
    fft.fwd(result.data(), padded.data(), size);
    return result;
  };
  const auto correlate = [&](const VectorXd& of_a, const VectorXd& of_b) -> VectorXd {
    const Eigen::VectorXcd product = spectrum(of_a.reverse()).cwiseProduct(spectrum(of_b));
    VectorXd result(size);
    fft.inv(result.data(), product.data(), size);
    return result.head(lags);
  };
  std::vector<VectorXd> sums;
  const Eigen::Index split = a.values.cols();
  for (int i = 0; i < split + b.values.cols(); ++i) {
    for (int j = 0; j <= i; ++j) {
      VectorXd of_a = a.known;
      VectorXd of_b = b.known;
      for (const int column : {i, j}) {
        if (column < split) of_a.array() *= a.values.col(column).array();
        if (column >= split) of_b.array() *= b.values.col(column - split).array();
      }
      sums.push_back(correlate(of_a, of_b));
    }
  }
  sums.push_back(correlate(a.known, b.known));
  return sums;
}

double LogDeterminant(const MatrixXd& matrix) {
  return 2 * matrix.llt().matrixLLT().diagonal().array().log().sum();
}

// The mutual information of the two series at each lag, were they Gaussian.
std::vector<double> SharedInformation(const Grid& a, const Grid& b) {
  constexpr double kNoiseShare = 1e-3;  // Keeps an axis that never moves from matching anything.
  const std::vector<VectorXd> sums = OverlapSums(a, b);
  const Eigen::Index split = a.values.cols();
  const double least_overlap = 0.4 * std::min(a.known.sum(), b.known.sum());
  std::vector<double> information(sums[0].size(), 0.0);
  MatrixXd joint = MatrixXd::Zero(split + 3, split + 3);
  for (int lag = 0; lag < sums[0].size(); ++lag) {
    const double overlap = sums.back()[lag];
    if (overlap < least_overlap) continue;
    auto sum = sums.begin();
    for (int i = 0; i < joint.rows(); ++i) {
      for (int j = 0; j <= i; ++j) joint(i, j) = (*sum++)[lag];
    }
    auto of_a = joint.topLeftCorner(split, split);
    auto of_b = joint.bottomRightCorner(3, 3);
    of_a.diagonal().array() += kNoiseShare * of_a.trace() + 1e-9;
    of_b.diagonal().array() += kNoiseShare * of_b.trace() + 1e-9;
    const double shared = LogDeterminant(of_a) + LogDeterminant(of_b) - LogDeterminant(joint);
    // What chance gives shrinks with the overlap, so this leaves short overlaps no advantage.
    if (std::isfinite(shared)) information[lag] = shared * overlap;
  }
  return information;
}

std::span<const Reading> LongestUnpaused(std::span<const Reading> readings) {
  std::span<const Reading> longest;
  for (std::size_t first = 0, end = 1; end <= readings.size(); ++end) {
    const bool paused =
        end < readings.size() && readings[end].end_s - readings[end - 1].begin_s > kLongPauseS;
    if (end < readings.size() && !paused) continue;
    if (end - first > longest.size()) longest = readings.subspan(first, end - first);
    first = end;
  }
  return longest;
}

struct Peak {
  double score = 0.0;
  double shift_s = 0.0;
};

void AddPeaks(const Grid& seen, const Grid& logged, std::vector<Peak>& peaks) {
  std::vector<double> scores = SharedInformation(seen, logged);
  const auto width = static_cast<std::ptrdiff_t>(kPeakWidthS / kStepS);
  for (std::size_t found = 0; found < kMostShifts; ++found) {
    const auto peak = std::ranges::max_element(scores);
    const auto lag = static_cast<double>(peak - scores.begin() - (seen.known.size() - 1));
    peaks.push_back({*peak, logged.begin_s - seen.begin_s + lag * kStepS});
    // Clear the peak with its flanks.
    auto first = peak - std::min(width, peak - scores.begin());
    auto last = peak + std::min(width, scores.end() - peak - 1);
    while (first != scores.begin() && first[-1] < *first) --first;
    while (last + 1 != scores.end() && last[1] < *last) ++last;
    std::fill(first, last + 1, 0.0);
  }
}

}  // namespace

std::vector<double> LikelyShifts(const std::vector<Reading>& readings,
                                 const common::Signal& signal) {
  if (readings.empty() || signal.empty()) return {};
  std::vector<double> durations_s;
  for (const Reading& reading : readings) durations_s.push_back(reading.end_s - reading.begin_s);
  const double window_s = *Median(durations_s);
  const double slow_s = std::max(kSlowS, 3 * window_s);
  Grid seen = GridOf(LongestUnpaused(readings));
  RemoveSlowPart(slow_s, seen);
  LimitSpikes(seen);
  // The columns may be in different units.
  for (auto column : seen.values.colwise()) column.normalize();

  std::vector<Peak> peaks;
  const std::vector<double>& times_s = signal.times_s();
  for (std::size_t first = 0, end = 1; end <= times_s.size(); ++end) {
    if (end < times_s.size() && times_s[end] - times_s[end - 1] < kLongPauseS) continue;
    Grid logged = GridOf(signal, times_s[first], times_s[end - 1], window_s);
    RemoveSlowPart(slow_s, logged);
    AddPeaks(seen, logged, peaks);
    first = end;
  }
  std::ranges::stable_sort(peaks, std::greater(), &Peak::score);
  std::vector<double> shifts_s;
  for (const Peak& peak : std::span(peaks).first(kMostShifts)) {
    if (peak.score > kLeastScoreShare * peaks[0].score) shifts_s.push_back(peak.shift_s);
  }
  return shifts_s;
}

}  // namespace plumbline::sync
