#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace plumbline::capture {

enum class Sensor { kGyro, kAccel, kGravity };

// Which form of a sensor's readings a name promises, from the most wanted to the least.
enum class Form { kBest, kPlain, kUncalibrated, kWithoutGravity };

struct NamedSensor {
  Sensor sensor;
  Form form = Form::kPlain;
};

struct SensorUnit {
  bool of_gyro;
  double factor;  // To rad/s or m/s².
};

std::optional<SensorUnit> ParseSensorUnit(std::string_view text);

// By the words in the name of a file or a sheet.
std::optional<NamedSensor> SensorInName(std::string_view text);

// By a row's label: such a name, an initial, or one of Android's type numbers.
std::optional<NamedSensor> SensorInLabel(std::string_view text);

// Whether a label or a sheet's name is that of a watch or headphones, which move on their own.
bool IsWornDevice(std::string_view text);

// What stands before the axis in a column's plain name, less the words that say nothing of the
// sensor: "gyro" for "imugyroraw", and "" for "values".
std::string_view CoreOfPrefix(std::string_view prefix);

struct PrefixMeaning {
  NamedSensor named;
  int order;  // Where a table has two prefixes for a sensor, the lower is the surer.
  std::optional<SensorUnit> unit;
};

std::optional<PrefixMeaning> SensorInPrefix(std::string_view prefix);

}  // namespace plumbline::capture
