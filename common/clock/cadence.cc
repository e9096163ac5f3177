#include "common/clock/cadence.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <span>

#include "schema/statistics.h"
#include "schema/units.h"

namespace plumbline::common {
namespace {

using Series = std::vector<double>;

constexpr int kLeastSamples = 16;
constexpr double kLongestPeriodS = 0.11;  // Slower than this, pictures are taken one by one.
constexpr double kSteadyS = 2e-5;         // Jitter below this is rounding.
constexpr double kRareDrop = 0.007;       // The chance of a drop, until more are seen.
constexpr double kPauseS = 0.3;           // After a pause the cadence may start anew.

// The mean step over each `span` steps.
Series Steps(const Series& values, std::size_t span) {
  Series steps;
  for (std::size_t k = span; k < values.size(); ++k) {
    steps.push_back((values[k] - values[k - span]) / static_cast<double>(span));
  }
  return steps;
}

double MedianPeriod(const Series& times, std::size_t span) { return *Median(Steps(times, span)); }

// The mean of the steps near their median, which is free of the longer ones of drops and gaps.
double UsualPeriod(const Series& times, std::size_t span) {
  Series steps = Steps(times, span);
  std::ranges::sort(steps);
  const double median = steps[steps.size() / 2];
  std::erase_if(steps, [&](double step) { return std::abs(step - median) > 0.4 * median; });
  return std::reduce(steps.begin(), steps.end()) / static_cast<double>(steps.size());
}

// From second differences, which a change of rate or a few drops leave alone.
double WhiteJitter(const Series& times) {
  Series bends;
  for (std::size_t k = 2; k < times.size(); ++k) {
    bends.push_back(std::abs(times[k] - 2 * times[k - 1] + times[k - 2]));
  }
  return *Quantile(bends, 0.6) / (0.8416 * std::sqrt(6.0));
}

struct Slots {
  Series numbers;  // Which tick of the cadence each sample belongs to.
  double cost = 0.0;
};

// A late sample and a dropped one look alike until the next few arrive, so a beam search keeps
// several countings alive, each with its own idea of the phase.
Slots CountSlots(const Series& times, double period, double jitter, double dropped_share) {
  jitter = std::max(jitter, 0.02 * period);
  const double drop_cost = -std::log(dropped_share);
  constexpr std::size_t kBeam = 4;

  constexpr double kPhaseGain = 0.12;
  struct Counting {
    double cost;
    double tick_time;
    int slot;
    int parent;
  };
  std::vector<Counting> all = {{0.0, times[0], 0, -1}};
  std::vector<Counting> next;
  std::size_t first = 0;
  for (std::size_t k = 1; k < times.size(); ++k) {
    next.clear();
    const double gain = std::max(kPhaseGain, 1.0 / static_cast<double>(k + 1));
    for (std::size_t parent = first; parent < all.size(); ++parent) {
      const Counting& from = all[parent];
      const int fewest = static_cast<int>((times[k] - from.tick_time) / period);
      for (const int ticks : {1, std::max(2, fewest), std::max(2, fewest + 1)}) {
        const double expected = from.tick_time + ticks * period;
        const double late = (times[k] - expected) / jitter;
        const double surprise = 3 * std::log1p(late * late / 5) + (ticks > 1 ? drop_cost : 0);
        next.push_back({from.cost + surprise, expected + gain * jitter * std::clamp(late, -3., 3.),
                        from.slot + ticks, static_cast<int>(parent)});
      }
    }
    std::ranges::sort(next, {}, &Counting::cost);
    first = all.size();
    for (const Counting& counting : next) {
      const auto kept = std::span(all).subspan(first);
      if (kept.size() == kBeam) break;
      if (std::ranges::find(kept, counting.slot, &Counting::slot) == kept.end()) {
        all.push_back(counting);
      }
    }
  }
  Slots slots{Series(times.size()), all[first].cost};
  int at = static_cast<int>(first);
  for (auto number = slots.numbers.rbegin(); at >= 0; at = all[at].parent) *number++ = all[at].slot;
  return slots;
}

// `jitter` comes in as a first guess, which drops may have inflated.
Series BestSlots(const Series& times, double& jitter) {
  // Drops spoil the period over long spans, and jitter over short ones.
  Slots slots{{}, std::numeric_limits<double>::infinity()};
  for (const double period :
       {UsualPeriod(times, 1), MedianPeriod(times, 4), MedianPeriod(times, 12)}) {
    Slots other = CountSlots(times, period, jitter, kRareDrop);
    if (other.cost < slots.cost) slots = std::move(other);
  }
  const Series steps = Steps(times, 1);
  for (int round = 0; round < 2; ++round) {
    const double period = (times.back() - times.front()) / slots.numbers.back();
    const Series ticks = Steps(slots.numbers, 1);
    Series misses;
    for (std::size_t k = 0; k < steps.size(); ++k) {
      misses.push_back(std::abs(steps[k] - ticks[k] * period));
    }
    jitter = std::clamp(*Median(misses) / (0.6745 * std::sqrt(2.0)), jitter / 2, jitter);
    const double dropped_share = 1 - static_cast<double>(steps.size()) / slots.numbers.back();
    slots = CountSlots(times, period, jitter, std::max(dropped_share, kRareDrop));
  }
  return slots.numbers;
}

// Weighted straight lines through the samples within `reach` of each of a few knots, blended.
Series LocalLines(const Series& slots, const Series& times, const Series& weights, int reach) {
  const int count = static_cast<int>(times.size());
  const auto line_at = [&](int knot) {
    double sum = 0, sum_x = 0, sum_xx = 0, sum_y = 0, sum_xy = 0;
    for (int k = std::max(0, knot - reach); k < std::min(count, knot + reach + 1); ++k) {
      const double distance = (k - knot) / (reach + 1.0);
      const double weight = weights[k] * (1 - distance * distance);
      const double x = slots[k] - slots[knot];
      const double y = times[k] - times[knot];
      sum += weight, sum_x += weight * x, sum_xx += weight * x * x;
      sum_y += weight * y, sum_xy += weight * x * y;
    }
    return times[knot] + (sum_xx * sum_y - sum_x * sum_xy) / (sum * sum_xx - sum_x * sum_x);
  };
  Series smooth(count, line_at(0));
  for (int from = 0; from < count - 1;) {
    const int to = std::min(count - 1, from + std::max(1, reach / 4));
    const double period = (line_at(to) - smooth[from]) / (slots[to] - slots[from]);
    for (int k = from + 1; k <= to; ++k)
      smooth[k] = smooth[from] + period * (slots[k] - slots[from]);
    from = to;
  }
  return smooth;
}

// The widest reach at which the even samples predict the odd ones about as well as at any.
int ChooseReach(const Series& slots, const Series& times, const Series& weights) {
  Series even = weights;
  for (std::size_t k = 1; k < even.size(); k += 2) even[k] = 0;
  int chosen = 0;
  double least = std::numeric_limits<double>::infinity();
  for (int reach = kLeastSamples; reach <= 2048; reach *= 2) {
    const Series smooth = LocalLines(slots, times, even, reach);
    double error = 0;
    for (std::size_t k = 1; k < times.size(); k += 2) {
      error += weights[k] * std::abs(times[k] - smooth[k]);
    }
    least = std::min(least, error);
    if (error <= 1.03 * least) chosen = reach;
  }
  return chosen;
}

// `reach` is the least that is used.
Series SmoothOverSlots(const Series& slots, const Series& times, double jitter, int reach) {
  Series weights(times.size(), 1.0);
  Series smooth;
  for (int round = 0; round < 4; ++round) {
    if (round == 2) reach = std::max(reach, ChooseReach(slots, times, weights));
    smooth = LocalLines(slots, times, weights, reach);
    for (std::size_t k = 0; k < times.size(); ++k) {
      weights[k] = 1 / (1 + std::pow((times[k] - smooth[k]) / (3 * jitter), 2));
    }
  }
  return smooth;
}

// Where the rate really changes, the smooth times miss the recorded ones by more than any jitter
// for many samples in a row. The recorded ones are then the better.
Series KeepRateChanges(const Series& times, const Series& smooth, double jitter) {
  constexpr std::size_t kWindow = 15;
  Series steady = smooth;
  for (std::size_t first = 0; first + kWindow <= times.size(); ++first) {
    std::size_t misses = 0;
    for (std::size_t k = first; k < first + kWindow; ++k) {
      misses += std::abs(times[k] - smooth[k]) > 4 * jitter;
    }
    if (2 * misses > kWindow) std::copy_n(&times[first], kWindow, &steady[first]);
  }
  return steady;
}

void SteadyRun(std::span<std::int64_t> times_ns, double rounding_s) {
  if (times_ns.size() < kLeastSamples || !std::ranges::is_sorted(times_ns)) return;
  const std::int64_t origin_ns = times_ns.front();
  Series times;
  for (const std::int64_t time_ns : times_ns) times.push_back(ToSeconds(time_ns - origin_ns));
  double jitter = WhiteJitter(times);
  const double period = UsualPeriod(times, std::min<std::size_t>(600, times.size() / 2));
  const bool bursts = rounding_s > 0 || *Quantile(Steps(times, 1), 0.3) < period / 4;
  if ((jitter < kSteadyS && !bursts) || period <= 0 || period > kLongestPeriodS) return;
  if (bursts) jitter = (rounding_s > 0 ? rounding_s : *Quantile(Steps(times, 1), 0.97)) / 2;
  const Series slots =
      bursts ? CountSlots(times, period, jitter, kRareDrop).numbers : BestSlots(times, jitter);
  // The saw-tooth of bursts or of rounding is predictable from near by, but it is not the sensor's.
  const Series smooth = SmoothOverSlots(slots, times, jitter, bursts ? 512 : kLeastSamples);
  const Series steady = KeepRateChanges(times, smooth, jitter);
  for (std::size_t k = 0; k < times.size(); ++k) times_ns[k] = origin_ns + ToNanoseconds(steady[k]);
}

}  // namespace

Cadence FindCadence(const std::vector<std::int64_t>& recorded_ns, double rounding_s) {
  Cadence cadence{recorded_ns};
  const std::size_t count = recorded_ns.size();
  for (std::size_t first = 0, end = 1; end <= count; ++end) {
    if (end < count && ToSeconds(recorded_ns[end] - recorded_ns[end - 1]) < kPauseS) continue;
    SteadyRun(std::span(cadence.times_ns).subspan(first, end - first), rounding_s);
    first = end;
  }
  double squares = 0;
  for (std::size_t k = 0; k < count; ++k) {
    if (k > 0 && recorded_ns[k] > recorded_ns[k - 1]) {
      cadence.times_ns[k] = std::max(cadence.times_ns[k], cadence.times_ns[k - 1] + 1);
    }
    squares += std::pow(ToSeconds(cadence.times_ns[k] - recorded_ns[k]), 2);
  }
  if (count > 0) cadence.jitter_s = std::sqrt(squares / static_cast<double>(count));
  return cadence;
}

}  // namespace plumbline::common
