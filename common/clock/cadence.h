#pragma once

#include <cstdint>
#include <vector>

namespace plumbline::common {

struct Cadence {
  std::vector<std::int64_t> times_ns;  // Strictly rising if the recorded times were.
  double jitter_s = 0.0;               // The RMS of what was removed.
};

// A sensor samples at a steady or slowly changing rate, but a logger may stamp each sample when it
// arrives. This puts such times back on the sensor's cadence; a dropped sample stays a gap. Times
// that are steady already, or that follow no cadence, come back as they are.
//
// Unknowns: each sample's tick, and the ticks' times. Residual: the recorded time minus its tick's.
// A beam search counts the ticks, and robust local lines (Cleveland's LOWESS, 1979) time them.
// `rounding_s`, unless 0, is the step of a grid that the times are known to have been rounded to.
Cadence FindCadence(const std::vector<std::int64_t>& recorded_ns, double rounding_s = 0);

}  // namespace plumbline::common
