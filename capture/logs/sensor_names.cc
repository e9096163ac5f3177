#include "capture/logs/sensor_names.h"

#include <algorithm>
#include <cctype>

#include "capture/files/numbers.h"
#include "capture/files/text.h"
#include "schema/units.h"

namespace plumbline::capture {
namespace {

constexpr std::pair<std::string_view, Sensor> kPrefixes[] = {
    {"gyro", Sensor::kGyro},
    {"gyroscope", Sensor::kGyro},
    {"gyr", Sensor::kGyro},
    {"gyrorotation", Sensor::kGyro},  // SensorLog.
    {"wrss", Sensor::kGyro},
    {"omega", Sensor::kGyro},
    {"angularvelocity", Sensor::kGyro},
    {"angularrate", Sensor::kGyro},
    {"angvel", Sensor::kGyro},
    {"rotationrate", Sensor::kGyro},
    {"w", Sensor::kGyro},
    {"g", Sensor::kGyro},
    {"accel", Sensor::kAccel},
    {"acceleration", Sensor::kAccel},
    {"accelerometer", Sensor::kAccel},
    {"accelerometeracceleration", Sensor::kAccel},  // SensorLog.
    {"accelerationincludinggravity", Sensor::kAccel},
    {"acc", Sensor::kAccel},
    {"accl", Sensor::kAccel},
    {"arss", Sensor::kAccel},
    {"gf", Sensor::kAccel},  // Physics Toolbox's g-force.
    {"gforce", Sensor::kAccel},
    {"a", Sensor::kAccel},
    {"gravity", Sensor::kGravity},
    {"grav", Sensor::kGravity}};

// The constants TYPE_* of android.hardware.Sensor.
constexpr std::pair<int, NamedSensor> kAndroidTypes[] = {
    {1, {Sensor::kAccel}},
    {4, {Sensor::kGyro}},
    {9, {Sensor::kGravity}},
    {10, {Sensor::kAccel, Form::kWithoutGravity}},
    {16, {Sensor::kGyro, Form::kUncalibrated}},
    {35, {Sensor::kAccel, Form::kUncalibrated}}};

bool HasWord(std::string_view name, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](std::string_view word) { return Contains(name, word); });
}

Form FormInName(std::string_view name) {
  if (HasWord(name, {"linear", "linacc", "useracc", "withoutg"})) return Form::kWithoutGravity;
  if (HasWord(name, {"uncal"})) return Form::kUncalibrated;
  return HasWord(name, {"total", "calibrated", "includingg", "withg"}) ? Form::kBest : Form::kPlain;
}

}  // namespace

std::optional<SensorUnit> ParseSensorUnit(std::string_view text) {
  const std::string word = " " + PlainName(text) + " ";
  if (Contains(" rads rads1 radsec radps radpersec ", word)) return SensorUnit{true, 1.0};
  if (Contains(" degs degs1 degsec dps ", word)) return SensorUnit{true, ToRadians(1)};
  if (Contains(" ms2 mss mps2 msec2 ", word)) return SensorUnit{false, 1.0};
  if (word == " g ") return SensorUnit{false, kStandardGravity};
  if (word == " mg ") return SensorUnit{false, kStandardGravity / 1000};
  return std::nullopt;
}

std::optional<NamedSensor> SensorInName(std::string_view text) {
  const std::string lower = Lower(text);
  const std::string name = PlainName(text);
  const std::size_t grav = lower.find("grav");  // But not "gravel".
  const bool word = grav != std::string::npos && std::isalpha(lower[grav + 4] & 0xFF) == 0;
  if ((word || Contains(name, "gravity")) && !HasWord(name, {"includingg", "withg", "withoutg"})) {
    return NamedSensor{Sensor::kGravity};
  }
  const bool gyro = Contains(lower, "gyr") || HasWord(name, {"rotationrate", "angularvel"});
  const bool accel = Contains(lower, "acc") || name == "gforce";
  if (gyro == accel) return std::nullopt;
  return NamedSensor{gyro ? Sensor::kGyro : Sensor::kAccel, FormInName(name)};
}

std::optional<NamedSensor> SensorInLabel(std::string_view text) {
  for (const auto& [type, named] : kAndroidTypes) {
    if (ParseNumber(text) == type) return named;
  }
  const std::string name = PlainName(text);
  if (name == "a" || name == "g") return NamedSensor{name == "a" ? Sensor::kAccel : Sensor::kGyro};
  if (IsWornDevice(text) || HasWord(name, {"bias", "drift", "accuracy"})) return std::nullopt;
  return SensorInName(text);
}

bool IsWornDevice(std::string_view text) {
  return HasWord(Lower(text), {"watch", "wrist", "headphone"});
}

std::string_view CoreOfPrefix(std::string_view prefix) {
  for (std::size_t before = 0; before != prefix.size();) {
    before = prefix.size();
    for (const std::string_view word :
         {"imu",    "field",      "data",  "sensors", "sensor", "event", "reading",
          "values", "value",      "val",   "axis",    "motion", "raw",   "uncalibrated",
          "uncal",  "calibrated", "total", "linear",  "lin",    "user"}) {
      if (prefix.starts_with(word)) prefix.remove_prefix(word.size());
      if (prefix.ends_with(word)) prefix.remove_suffix(word.size());
    }
  }
  return prefix;
}

std::optional<PrefixMeaning> SensorInPrefix(std::string_view prefix) {
  const std::string_view core = CoreOfPrefix(prefix);
  int order = 0;
  for (const auto& [stem, sensor] : kPrefixes) {
    ++order;
    if (!core.starts_with(stem)) continue;
    std::optional<SensorUnit> unit = ParseSensorUnit(core.substr(stem.size()));  // "gyro_dps_x"
    if (core != stem && (!unit || stem.size() == 1)) continue;  // "amg" is no "a" in mg.
    if (stem.starts_with("gf")) unit = ParseSensorUnit("g");
    return PrefixMeaning{{sensor, FormInName(prefix)}, 2 * order + (core != prefix ? 1 : 0), unit};
  }
  return std::nullopt;
}

}  // namespace plumbline::capture
