#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "capture/logs/sensor_columns.h"
#include "schema/recording.h"

namespace plumbline::capture {

// The sources in one file's tables, each with its time. `columns` renames the tables' columns, if
// it is not empty. Throws an Error that says what the file lacks, if there is no source.
std::vector<SensorSource> RequireSensorSources(std::vector<Table>& tables,
                                               const std::string& columns);

struct SensorReadings {
  std::vector<ImuSample> samples;  // None if there is no such sensor.
  bool unit_known = false;         // Then they are in rad/s or m/s².
  Form form = Form::kPlain;
  std::filesystem::path file;
};

// By sensor, its best form: for acceleration, the best that includes gravity, if any does.
// Throws Error if another table has the same form.
std::array<SensorReadings, 3> ReadBestSources(std::vector<SensorSource> sources,
                                              std::optional<double> time_unit_ns,
                                              std::vector<Finding>& findings);

}  // namespace plumbline::capture
