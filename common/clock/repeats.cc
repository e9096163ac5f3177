#include "common/clock/repeats.h"

#include <algorithm>
#include <cmath>

#include "schema/statistics.h"
#include "schema/units.h"

namespace plumbline::common {
namespace {

constexpr double kLivelyQuanta = 3;  // A sensor that changes by more seldom repeats by chance.

// The log as runs of equal samples.
class Runs {
 public:
  explicit Runs(const std::vector<ImuSample>& samples) : samples_(samples) {
    for (int k = 0; k < std::ssize(samples); ++k) {
      if (k > 0 && samples[k].value == samples[k - 1].value) continue;
      starts_.push_back(k);
      if (k == 0) continue;
      for (const double change : Eigen::Vector3d(samples[k].value - samples[k - 1].value)) {
        if (change != 0) quantum_ = std::min(quantum_, std::abs(change));
      }
    }
    starts_.push_back(static_cast<int>(samples.size()));
  }

  int Count() const { return static_cast<int>(starts_.size()) - 1; }
  int Start(int run) const { return starts_[run]; }
  int Length(int run) const { return starts_[run + 1] - starts_[run]; }
  double SpanS(int run) const {
    return ToSeconds(samples_[starts_[run + 1] - 1].time_ns - samples_[starts_[run]].time_ns);
  }

  // The median change between neighbouring runs from `first` to `last`; 0 if there is none.
  double UsualChange(int first, int last) const {
    std::vector<double> changes;
    for (int run = std::max(first, 0); run < std::min(last, Count() - 1); ++run) {
      changes.push_back(Distance(run, run + 1));
    }
    return Median(std::move(changes)).value_or(0);
  }

  bool IsLively(int first, int last) const {
    return UsualChange(first, last) > kLivelyQuanta * quantum_;
  }

  // A true rest begins with changes of a quantum or two, and does not end in a lone jump.
  bool IsStuck(int run, double harmless) const {
    constexpr int kNear = 5;
    double furthest = 0;
    for (int other = std::max(run - kNear, 0); other <= std::min(run + kNear, Count() - 1);
         ++other) {
      furthest = std::max(furthest, Distance(run, other));
    }
    if (furthest < harmless) return false;
    const double following = UsualChange(run + 1, run + 1 + kNear);
    const bool jumps =
        following > 0 && UsualChange(run, run + 1) > std::max(10 * following, harmless);
    return jumps || IsLively(run - kNear, run);
  }

 private:
  double Distance(int a, int b) const {
    return (samples_[starts_[a]].value - samples_[starts_[b]].value).norm();
  }

  const std::vector<ImuSample>& samples_;
  std::vector<int> starts_;
  double quantum_ = INFINITY;
};

}  // namespace

FreshSamples DropRepeats(const std::vector<ImuSample>& samples, double harmless) {
  constexpr int kLeastRuns = 20;
  constexpr double kLeastStuckS = 0.055;
  const Runs runs(samples);
  if (runs.Count() < kLeastRuns || runs.Count() == std::ssize(samples)) return {samples};
  std::vector<double> lengths;
  for (int run = 0; run < runs.Count(); ++run) lengths.push_back(runs.Length(run));
  const bool held = *Quantile(lengths, 0.1) > 1 ||
                    (*Quantile(lengths, 0.9) > 1 && runs.IsLively(0, runs.Count()));
  const int usual_length = held ? static_cast<int>(std::ceil(*Quantile(lengths, 0.9))) : 1;

  FreshSamples fresh;
  int rows = 0;
  for (int run = 0; run < runs.Count(); ++run) {
    const int length = runs.Length(run);
    if (length > 3 * usual_length && runs.SpanS(run) > kLeastStuckS &&
        runs.IsStuck(run, harmless)) {
      fresh.stuck_ns.push_back(samples[runs.Start(run) + length / 2].time_ns);
      continue;
    }
    rows += length;
    // A longer run is several readings that happen to be equal.
    const int readings = std::max(1, length / usual_length);
    for (int k = 0; k < readings; ++k) {
      fresh.samples.push_back(samples[runs.Start(run) + k * length / readings]);
    }
  }
  fresh.rows_per_reading = rows / std::max<double>(1, fresh.samples.size());
  return fresh;
}

}  // namespace plumbline::common
