#pragma once

#include <algorithm>
#include <vector>

#include "schema/sequence.h"
#include "schema/statistics.h"
#include "schema/units.h"

namespace plumbline::exports {

// The log as the sync stage reads it: in right-handed axes, corrected by any profile, and on a
// clock without steps or jitter. Nothing that was estimated from the poses is taken out, so the
// biases remain. A sensor that the log lacks is empty.
struct ImuStreams {
  std::vector<ImuSample> gyro_rad_s;
  std::vector<ImuSample> accel_m_s2;  // Points up at rest.
};

// The sequence has been synced.
ImuStreams ImuStreamsOf(const Sequence& sequence);

struct ImuReading {
  std::int64_t time_ns = 0;
  Eigen::Vector3d gyro_rad_s;
  Eigen::Vector3d accel_m_s2;
};

// Both sensors at the gyro's times. The accelerometer is interpolated, but not across a gap.
std::vector<ImuReading> JoinSensors(const ImuStreams& streams);

// The median step of at least two rising times.
template <typename Timed>
double MedianStepS(const std::vector<Timed>& series) {
  std::vector<double> steps_s;
  for (std::size_t k = 1; k < series.size(); ++k) {
    steps_s.push_back(ToSeconds(series[k].time_ns - series[k - 1].time_ns));
  }
  return Median(steps_s).value_or(1);
}

// A longer step is a gap.
template <typename Timed>
std::int64_t LongestStepNs(const std::vector<Timed>& series) {
  return ToNanoseconds(std::max(0.055, 2.5 * MedianStepS(series)));
}

}  // namespace plumbline::exports
