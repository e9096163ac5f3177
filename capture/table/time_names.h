#pragma once

#include <optional>
#include <string_view>

namespace plumbline::capture {

// Nanoseconds in "s", "ms", "nanosec" and the like.
std::optional<double> TimeUnitNs(std::string_view unit);

// What a column's plain name, such as "gyrotimestampsincereboot", says about the times in it.
struct TimeName {
  // From the best to the worst: a reading arrives some varying time after it was taken.
  enum class Clock { kSensor, kUnsaid, kArrival };

  Clock clock = Clock::kUnsaid;
  std::optional<double> unit_ns;
  std::string_view owner;  // "gyr", "acc", "grav" or "motion", if the times are only its own.
};

// Nothing unless every word of the name belongs to a time: "exposuretime" is no such name.
std::optional<TimeName> ParseTimeName(std::string_view name);

}  // namespace plumbline::capture
