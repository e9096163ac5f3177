#pragma once

#include <vector>

#include "schema/recording.h"

namespace plumbline::common {

// One sensor's samples without those that only repeat a reading.
struct FreshSamples {
  std::vector<ImuSample> samples;
  std::vector<std::int64_t> stuck_ns;  // Rising. A time inside each stretch that was stuck.
  double rows_per_reading = 1.0;       // More if the logger holds each reading until the next.
};

// A coarse sensor at rest repeats itself truthfully, and keeps its samples. So does any sensor that
// stays within `harmless` of the repeated value on both sides of the repeats.
FreshSamples DropRepeats(const std::vector<ImuSample>& samples, double harmless);

}  // namespace plumbline::common
