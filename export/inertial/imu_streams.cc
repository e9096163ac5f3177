#include "export/inertial/imu_streams.h"

#include "common/clock/cadence.h"
#include "common/clock/log_steps.h"
#include "common/clock/repeats.h"

namespace plumbline::exports {
namespace {

// `harmless` is DropRepeats', in the result's unit.
std::vector<ImuSample> InSiUnits(const std::vector<ImuSample>& logged, const Sync& sync,
                                 double factor, const SensorProfile& profile, double harmless) {
  if (std::ranges::all_of(logged, [](const ImuSample& one) { return one.value.isZero(0); })) {
    return {};
  }
  const double unit = std::abs(factor);
  std::vector<ImuSample> samples =
      common::DropRepeats(common::WithoutSteps(logged, sync.log_steps), harmless / unit).samples;
  if (samples.size() < 2) return {};
  std::vector<std::int64_t> times_ns;
  for (const ImuSample& sample : samples) times_ns.push_back(sample.time_ns);
  times_ns = common::FindCadence(times_ns).times_ns;
  const Eigen::Matrix3d correction = std::copysign(1.0, factor) * profile.gain.inverse();
  for (std::size_t k = 0; k < samples.size(); ++k) {
    samples[k] = {times_ns[k], correction * (unit * samples[k].value - profile.bias)};
  }
  return samples;
}

bool FeelsGravity(const std::vector<ImuSample>& accel_m_s2) {
  std::vector<double> sizes_m_s2;
  for (const ImuSample& sample : accel_m_s2) sizes_m_s2.push_back(sample.value.norm());
  return std::abs(Median(sizes_m_s2).value_or(0) / kStandardGravity - 1) < 0.3;
}

}  // namespace

ImuStreams ImuStreamsOf(const Sequence& sequence) {
  const ImuLog& log = sequence.recording.imu;
  const Sync& sync = sequence.sync.value();
  const ImuAlignment alignment = FinestAlignment(sequence);
  const ImuProfile profile = sync.profile.value_or(ImuProfile());
  ImuStreams streams{InSiUnits(log.gyro_rad_s, sync, alignment.gyro_factor, profile.gyro, 0.02),
                     InSiUnits(log.accel_m_s2, sync, alignment.accel_factor, profile.accel, 0.1)};
  if (!FeelsGravity(streams.accel_m_s2)) streams.accel_m_s2.clear();
  return streams;
}

std::vector<ImuReading> JoinSensors(const ImuStreams& streams) {
  const std::vector<ImuSample>& accel = streams.accel_m_s2;
  const std::int64_t longest_ns = LongestStepNs(accel);
  std::vector<ImuReading> readings;
  for (const auto& [time_ns, gyro_rad_s] : streams.gyro_rad_s) {
    const auto after = std::ranges::lower_bound(accel, time_ns, {}, &ImuSample::time_ns);
    if (after == accel.end()) break;
    if (after->time_ns == time_ns) {
      readings.push_back({time_ns, gyro_rad_s, after->value});
    } else if (after != accel.begin() && after->time_ns - (after - 1)->time_ns <= longest_ns) {
      const ImuSample& before = *(after - 1);
      const double share =
          ToSeconds(time_ns - before.time_ns) / ToSeconds(after->time_ns - before.time_ns);
      readings.push_back(
          {time_ns, gyro_rad_s, before.value + share * (after->value - before.value)});
    }
  }
  return readings;
}

}  // namespace plumbline::exports
