#pragma once

#include <optional>
#include <string>
#include <vector>

#include "capture/logs/sensor_names.h"
#include "capture/table/series.h"

namespace plumbline::capture {

// The columns of one vector, such as gyro_x, gyro_y and gyro_z.
struct Triple {
  std::string prefix;
  std::vector<int> columns;
  std::optional<SensorUnit> unit;
};

// Where a table has one form of a sensor's readings.
struct SensorSource {
  const Table* table;
  NamedSensor named;
  Triple triple;
  std::optional<std::pair<int, std::string>> only;  // As in SeriesLayout.
  std::optional<int> time;
  bool held = false;  // As in SeriesLayout.
};

// Every sensor in a table, the surer names first. It is told by its columns' names, by a label in
// each row, or by the name of the sheet or the file. Its time is its own, where it has one.
std::vector<SensorSource> FindSensorSources(const Table& table);

// Columns such as x, y and z, which do not say whose they are.
std::optional<Triple> FindBareTriple(const Table& table);

// The best column of times that is no one sensor's.
std::optional<int> FindSharedTime(const Table& table);

// A column such as "gyro_z" that the table lacks, of a sensor that is not among `sources`.
std::optional<std::string> FindMissingAxis(const Table& table,
                                           const std::vector<SensorSource>& sources);

}  // namespace plumbline::capture
