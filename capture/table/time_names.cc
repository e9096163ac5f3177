#include "capture/table/time_names.h"

#include <algorithm>
#include <string>

#include "capture/files/text.h"

namespace plumbline::capture {
namespace {

// Whether the word has a place in a time's name. What it says is noted.
bool NoteTimeWord(std::string_view word, TimeName& name, bool& has_noun) {
  const auto among = [spaced = " " + std::string(word) + " "](std::string_view words) {
    return Contains(words, spaced);
  };
  if (among(" t ts time timestamp timestamps stamp date elapsed uptime realtime ")) {
    has_noun = true;
  } else if (among(" sensor event hardware hw ")) {
    name.clock = TimeName::Clock::kSensor;
  } else if (among(" system sys logging log arrival received host wall unix utc epoch 1970 ")) {
    name.clock = TimeName::Clock::kArrival;
  } else if (among(" gyr gyro gyroscope acc accel accelerometer acceleration ")) {
    name.owner = word.starts_with('g') ? "gyr" : "acc";
  } else if (among(" grav gravity motion ")) {
    name.owner = word.starts_with('g') ? "grav" : "motion";
  } else if (const std::optional<double> unit_ns = TimeUnitNs(word)) {
    name.unit_ns = unit_ns;
  } else {
    return among(" since start in boot reboot monotonic relative imu frame ");
  }
  return true;
}

// Tries longer words first.
std::optional<TimeName> SplitTimeWords(std::string_view rest, const TimeName& name, bool has_noun,
                                       int words_left) {
  constexpr std::size_t kLongestWord = 13;
  if (rest.empty() && has_noun) return name;
  if (words_left == 0) return std::nullopt;
  for (std::size_t length = std::min(rest.size(), kLongestWord); length > 0; --length) {
    TimeName noted = name;
    bool noun = has_noun;
    if (!NoteTimeWord(rest.substr(0, length), noted, noun)) continue;
    if (auto whole = SplitTimeWords(rest.substr(length), noted, noun, words_left - 1)) return whole;
  }
  return std::nullopt;
}

}  // namespace

std::optional<double> TimeUnitNs(std::string_view unit) {
  if (unit.ends_with("econds")) unit.remove_suffix(1);
  if (unit.ends_with("econd")) unit.remove_suffix(3);
  if (unit.ends_with("sec")) unit.remove_suffix(2);
  if (unit == "s") return 1e9;
  if (unit == "ms" || unit == "millis") return 1e6;
  if (unit == "us" || unit == "micros") return 1e3;
  if (unit == "ns" || unit == "nanos") return 1.0;
  return std::nullopt;
}

std::optional<TimeName> ParseTimeName(std::string_view name) {
  constexpr int kMostWords = 6;
  return SplitTimeWords(name, {}, false, kMostWords);
}

}  // namespace plumbline::capture
