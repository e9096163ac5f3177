#include "sync/input/sensors.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>

#include "common/clock/cadence.h"
#include "common/clock/log_steps.h"
#include "common/clock/repeats.h"
#include "schema/statistics.h"
#include "schema/units.h"

namespace plumbline::sync {
namespace {

using Samples = std::vector<ImuSample>;

std::vector<common::Hole> FindGaps(const std::vector<double>& times_s) {
  // A straight line across less than this is off by hundredths of a degree on a hand-held phone.
  constexpr double kBridgedS = 0.055;
  std::vector<double> steps_s;
  for (std::size_t k = 1; k < times_s.size(); ++k) steps_s.push_back(times_s[k] - times_s[k - 1]);
  const double longest_s = std::max(kBridgedS, 2.5 * *Median(steps_s));
  std::vector<common::Hole> gaps;
  for (std::size_t k = 0; k < steps_s.size(); ++k) {
    if (steps_s[k] > longest_s) gaps.push_back({times_s[k], times_s[k + 1]});
  }
  return gaps;
}

// The samples at which one axis sits at its greatest value, if they pile up there: more of them
// than just below, and than a logger that repeats its last reading would give.
std::vector<int> ClippedSamples(const std::vector<double>& values, double least_range) {
  const auto [lowest, highest] = std::ranges::minmax(values);
  if (highest - lowest < least_range) return {};
  double band = highest - lowest;  // 1% of the range, or one step of a coarse sensor.
  for (const double value : values) {
    if (highest - value >= 1e-6 * (highest - lowest)) band = std::min(band, highest - value);
  }
  band = std::max(0.01, 1.5 * band / (highest - lowest));
  std::vector<int> clipped;
  std::size_t near = 0;
  std::size_t changes = 1;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double below = (highest - values[k]) / (highest - lowest);
    if (below < 1e-6) clipped.push_back(static_cast<int>(k));
    near += below >= 1e-6 && below < band;
    changes += k > 0 && values[k] != values[k - 1];
  }
  const std::size_t repeats = (values.size() - clipped.size()) / changes;
  if (clipped.size() <= near || clipped.size() < 4 * std::max<std::size_t>(repeats, 1)) return {};
  return clipped;
}

// What the sensors of one log share, and the worst that they have shown.
struct SignalMaker {
  std::int64_t origin_ns = 0;
  std::span<const ClockStep> steps;
  std::vector<common::Hole> step_holes;
  double jitter_s = 0.0;
  double rows_per_reading = 1.0;

  // `slight` is a change, in the result's unit, that does no harm to gravity.
  common::Signal Make(const Samples& logged, double factor, double slight,
                      std::optional<double> least_clipped_range);
};

common::Signal SignalMaker::Make(const Samples& logged, double factor, double slight,
                                 std::optional<double> least_clipped_range) {
  using enum common::Hole::Cause;
  const common::FreshSamples fresh =
      common::DropRepeats(common::WithoutSteps(logged, steps), slight / factor);
  const Samples& samples = fresh.samples;
  if (samples.size() < 2) return {};
  rows_per_reading = std::max(rows_per_reading, fresh.rows_per_reading);
  std::vector<std::int64_t> recorded_ns;
  std::vector<Eigen::Vector3d> values;
  for (const ImuSample& sample : samples) {
    recorded_ns.push_back(sample.time_ns);
    values.push_back(factor * sample.value);
  }
  const common::Cadence cadence = common::FindCadence(recorded_ns);
  jitter_s = std::max(jitter_s, cadence.jitter_s);
  std::vector<double> times_s;
  for (const std::int64_t time_ns : cadence.times_ns) {
    times_s.push_back(ToSeconds(time_ns - origin_ns));
  }
  std::vector<common::Hole> holes = step_holes;
  for (const std::int64_t stuck_ns : fresh.stuck_ns) {
    // One that lasts to the log's end or from its start has no sample to bound it.
    const auto after = std::ranges::upper_bound(recorded_ns, stuck_ns) - recorded_ns.begin();
    holes.push_back({after > 0 ? times_s[after - 1] : ToSeconds(logged[0].time_ns - origin_ns),
                     after < std::ssize(times_s) ? times_s[after]
                                                 : ToSeconds(logged.back().time_ns - origin_ns),
                     kStuck});
  }
  std::ranges::copy(FindGaps(times_s), std::back_inserter(holes));
  const int last = static_cast<int>(values.size()) - 1;
  for (int side = 0; side < 6 && least_clipped_range; ++side) {
    std::vector<double> axis;
    for (const auto& value : values) axis.push_back(side < 3 ? value[side] : -value[side - 3]);
    for (const int k : ClippedSamples(axis, *least_clipped_range)) {
      holes.push_back({times_s[std::max(k - 1, 0)], times_s[std::min(k + 1, last)], kSaturated});
    }
  }
  return {std::move(times_s), std::move(values), std::move(holes)};
}

double SizeQuantile(const Samples& samples, double share) {
  std::vector<double> sizes;
  for (const ImuSample& sample : samples) sizes.push_back(sample.value.norm());
  return Quantile(sizes, share).value_or(0);
}

// Gravity keeps its direction for a second or so; acceleration without it averages out.
bool HoldsGravity(const Samples& samples) {
  std::vector<double> steadiness;
  for (std::size_t k = 0; k < samples.size();) {
    const std::int64_t end_ns = samples[k].time_ns + ToNanoseconds(1.5);
    Eigen::Vector3d sum = Eigen::Vector3d::Zero();
    double sizes = std::numeric_limits<double>::min();
    for (; k < samples.size() && samples[k].time_ns < end_ns; ++k) {
      sum += samples[k].value;
      sizes += samples[k].value.norm();
    }
    steadiness.push_back(sum.norm() / sizes);
  }
  return Median(steadiness).value_or(0) > 0.7;
}

struct AccelUnit {
  const char* name;  // Null if it is none that is known.
  double factor;     // To m/s².
};

AccelUnit FindAccelUnit(const Samples& samples) {
  constexpr std::array<AccelUnit, 3> kUnits = {
      {{"m/s²", 1.0}, {"g", kStandardGravity}, {"mg", kStandardGravity / 1000}}};
  const double size = SizeQuantile(samples, 0.5);
  for (const AccelUnit& unit : kUnits) {
    if (std::abs(size * unit.factor / kStandardGravity - 1) < 0.2) return unit;
  }
  return {nullptr, kStandardGravity / size};
}

Finding UnitFinding(const AccelUnit& unit) {
  if (unit.name != nullptr) {
    return {"units", Severity::kNote,
            fmt::format("The accelerometer's values are in {}; converted to m/s².", unit.name)};
  }
  return {"units", Severity::kWarning,
          fmt::format("The accelerometer reads {:.4g} at rest, which is gravity in no known unit. "
                      "Its direction is used, but the poses get no metric scale. Log it in m/s².",
                      kStandardGravity / unit.factor)};
}

void AddAccelerometer(const ImuLog& log, SignalMaker& maker, Sensors& sensors) {
  constexpr double kSlightMS2 = 0.1;
  constexpr double kLeastClippedRangeMS2 = 0.3;
  std::optional<AccelUnit> unit;
  if (HoldsGravity(log.gravity_m_s2)) {
    unit = FindAccelUnit(log.gravity_m_s2);
    sensors.gravity_m_s2 = maker.Make(log.gravity_m_s2, unit->factor, kSlightMS2, std::nullopt);
  }
  if (HoldsGravity(log.accel_m_s2)) {
    unit = FindAccelUnit(log.accel_m_s2);
    sensors.accel_m_s2 =
        maker.Make(log.accel_m_s2, unit->factor, kSlightMS2, kLeastClippedRangeMS2);
  }
  if (!unit) return;
  sensors.accel_factor = unit->factor;
  sensors.accel_metric = unit->name != nullptr;
  if (unit->factor != 1) sensors.findings.push_back(UnitFinding(*unit));
}

double MedianChange(const Samples& samples) {
  std::vector<double> changes;
  for (std::size_t k = 1; k < samples.size(); ++k)
    changes.push_back((samples[k].value - samples[k - 1].value).norm());
  return Median(changes).value_or(0);
}

bool GyroIsInDegrees(const ImuLog& log, const common::Signal& vertical) {
  // Nobody films while turning at 4 rad/s for a tenth of the time. A named unit gets more credit.
  if (SizeQuantile(log.gyro_rad_s, 0.9) > (log.gyro_unit_known ? 10 : 4)) return true;
  if (log.gyro_unit_known || vertical.empty()) return false;
  // Nor does the gyro of a phone at rest jump by 0.05 rad/s from one sample to the next.
  const Eigen::Vector3d mean = vertical.Mean(vertical.begin_s(), vertical.end_s());
  std::vector<double> strays_m_s2;
  for (const auto& value : vertical.values()) strays_m_s2.push_back((value - mean).norm());

  return *Quantile(strays_m_s2, 0.9) < 0.15 && MedianChange(log.gyro_rad_s) > 0.05;
}

// `unit` is that of the signal's values, in the profile's.
common::Signal Corrected(const common::Signal& signal, const SensorProfile& profile, double unit) {
  if (signal.empty()) return {};
  const Eigen::Matrix3d inverse = profile.gain.inverse();
  std::vector<Eigen::Vector3d> values = signal.values();
  for (Eigen::Vector3d& value : values) value = inverse * (value - profile.bias / unit);
  return {signal.times_s(), std::move(values), signal.holes()};
}

void ApplyProfile(const ImuProfile& profile, Sensors& sensors) {
  // What temperature and a restart change after a calibration.
  constexpr double kGainChange = 0.001;
  constexpr double kAccelBiasChangeMS2 = 0.02;
  sensors.profile = profile;
  sensors.gyro = Corrected(sensors.gyro, profile.gyro, sensors.gyro_factor);
  sensors.accel_m_s2 = Corrected(sensors.accel_m_s2, profile.accel, 1);
  sensors.gain_sigma = std::hypot(profile.accel.gain_sigma, kGainChange);
  sensors.accel_bias_sigma_m_s2 = std::hypot(profile.accel.bias_sigma, kAccelBiasChangeMS2);
}

}  // namespace

Sensors PrepareSensors(const ImuLog& log, const std::optional<ImuProfile>& profile,
                       std::span<const ClockStep> steps) {
  Sensors sensors;
  for (const Samples* samples : {&log.gravity_m_s2, &log.accel_m_s2, &log.gyro_rad_s}) {
    if (!samples->empty()) sensors.origin_ns = samples->front().time_ns;
  }
  SignalMaker maker{sensors.origin_ns, steps};
  for (const ClockStep& step : steps) {
    if (common::FillsAGap(step, log.gyro_rad_s)) continue;
    const double time_s =
        ToSeconds(common::SteadyClockNs(step.time_ns - 1, steps) - sensors.origin_ns);
    maker.step_holes.push_back(
        {time_s - common::kStepDoubtS,
         time_s + std::max(0.0, -ToSeconds(step.step_ns)) + common::kStepDoubtS,
         common::Hole::Cause::kClockStep});
  }
  AddAccelerometer(log, maker, sensors);

  if (GyroIsInDegrees(log, sensors.Vertical())) sensors.gyro_factor = ToRadians(1);
  // Some loggers write zeros for a gyro that the phone lacks.
  if (SizeQuantile(log.gyro_rad_s, 1) > 0) {
    sensors.gyro =
        maker.Make(log.gyro_rad_s, 1, 0.02 / sensors.gyro_factor, 0.05 / sensors.gyro_factor);
  }
  if (profile) ApplyProfile(*profile, sensors);

  if (maker.rows_per_reading > 1) {
    sensors.findings.push_back(
        {"stuck_sensor", Severity::kNote,
         fmt::format("The log repeats each reading of a sensor until the next, in {:.2g} rows on "
                     "average; each counts once. A higher sampling rate gives better gravity.",
                     maker.rows_per_reading)});
  }
  if (maker.jitter_s > 5e-4) {
    sensors.findings.push_back(
        {"timestamp_jitter", Severity::kNote,
         fmt::format("The IMU's times jitter by {:.1f} ms; smoothed onto its cadence.",
                     1e3 * maker.jitter_s)});
  }
  return sensors;
}

}  // namespace plumbline::sync
