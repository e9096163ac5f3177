#pragma once

#include <cstdint>
#include <span>

#include "common/inertial/gyro.h"
#include "common/inertial/signal.h"
#include "schema/recording.h"
#include "schema/sync.h"

namespace plumbline::sync {

// A log made ready for computing: steady times, with gaps and faults marked as holes.
struct Sensors {
  std::int64_t origin_ns = 0;   // Where the signals' time is 0.
  common::Signal gyro;          // In the log's unit.
  common::Signal accel_m_s2;    // Both with the sign of the log. One that does not hold gravity
  common::Signal gravity_m_s2;  // is left out.
  double gyro_factor = 1.0;     // To rad/s, judged from the values alone.
  double accel_factor = 1.0;    // Already applied.
  bool accel_metric = true;     // False if the unit is none that is known.
  std::vector<Finding> findings;
  std::optional<ImuProfile> profile;  // Already applied to `gyro` and `accel_m_s2`.
  // What a phone's sensors are typically off by, or what the profile leaves.
  double gain_sigma = 0.005;
  double accel_bias_sigma_m_s2 = 0.15;

  // The best signal for the direction of gravity that needs no gyro. May be empty.
  const common::Signal& Vertical() const {
    return gravity_m_s2.empty() ? accel_m_s2 : gravity_m_s2;
  }
  // The signal that is matched against the camera's motion. May be empty.
  const common::Signal& Leading() const { return gyro.empty() ? Vertical() : gyro; }
};

inline common::GyroCorrection CorrectionOf(const ImuAlignment& alignment) {
  return {alignment.gyro_factor, alignment.gyro_bias_rad_s, alignment.gyro_matrix};
}

Sensors PrepareSensors(const ImuLog& log, const std::optional<ImuProfile>& profile = {},
                       std::span<const ClockStep> steps = {});

}  // namespace plumbline::sync
