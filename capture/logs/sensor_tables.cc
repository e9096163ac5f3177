#include "capture/logs/sensor_tables.h"

#include <fmt/format.h>

#include <algorithm>

#include "capture/files/text.h"
#include "capture/logs/samples.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

constexpr const char* kNameThem =
    "name the columns in a header or with --columns, as in 't[ms],gx,gy,gz,ax,ay,az'";

// A narrower table beside others is something else, such as a sheet of notes.
void RenameColumns(const std::string& names, std::vector<Table>& tables) {
  std::vector<Column> columns;
  for (const std::string_view name : SplitCells(names, ',')) columns.push_back(ParseColumn(name));
  const auto width = [](const Table& table) { return table.columns().size(); };
  const Table& widest = *std::ranges::max_element(tables, {}, width);
  if (columns.size() > width(widest)) {
    throw Error(
        widest.Where(0),
        fmt::format("--columns names {} columns, but there are {}", columns.size(), width(widest)),
        "name them from the left, with '-' for one to leave out");
  }
  for (Table& table : tables) {
    if (columns.size() <= width(table) && (table.RowCount() > 2 || tables.size() == 1)) {
      table.Rename(columns);
    }
  }
}

SensorReadings ReadSource(const SensorSource& source, std::optional<double> time_unit_ns,
                          std::vector<Finding>& findings) {
  const Table& table = *source.table;
  const std::optional<SensorUnit>& unit = source.triple.unit;
  if (unit && unit->of_gyro != (source.named.sensor == Sensor::kGyro)) {
    throw Error(table.file(), "a column's unit belongs to another sensor than its name",
                "correct the header or the file's name");
  }
  SensorReadings readings{
      .unit_known = unit.has_value(), .form = source.named.form, .file = table.file()};
  const SeriesLayout layout{*source.time, source.triple.columns, time_unit_ns,
                            false,        source.only,           source.held};
  for (const SeriesRow& row : ReadSeries(table, layout, findings)) {
    readings.samples.push_back({row.time_ns, Eigen::Vector3d(row.values.data())});
  }
  if (unit) Scale(readings.samples, unit->factor);
  return readings;
}

Error WhyNoSource(const Table& table) {
  if (!table.has_header()) return Error(table.Where(0), "the log has no header", kNameThem);
  const std::optional<int> time = FindSharedTime(table);
  if (!time) return Error(table.file(), "no column is named t, time or timestamp", kNameThem);
  std::optional<Triple> bare = FindBareTriple(table);
  constexpr std::size_t kOneSensorsColumns = 5;  // Two times, at most, and three axes.
  if (!bare || table.columns().size() > kOneSensorsColumns ||
      std::ranges::any_of(table.columns(), IsLabelName, &Column::name)) {
    return Error(table.file(), "no columns are named for a gyro, an accelerometer or gravity",
                 kNameThem);
  }
  bare->unit.reset();
  std::vector<Finding> unheeded;
  if (LacksGravity(ReadSource({&table, {Sensor::kAccel}, *bare, {}, time}, {}, unheeded).samples)) {
    return Error(table.file(),
                 "the log holds one sensor, and gravity is not in it: it is a gyro, or "
                 "acceleration with gravity removed",
                 "log the raw accelerometer too, and save the two as gyro.csv and accel.csv");
  }
  return Error(table.file(), "the log holds one sensor, and nothing says which",
               "if it is the accelerometer, name the file accel.csv or use --columns, as in "
               "'t,ax,ay,az'; a gyro alone is not enough");
}

void CheckNoRival(const SensorSource& chosen, const std::vector<SensorSource>& sources) {
  for (const SensorSource& other : sources) {
    if (other.named.sensor != chosen.named.sensor || other.named.form != chosen.named.form)
      continue;
    if (other.table->file() != chosen.table->file()) {
      throw Error(other.table->file(), "another file beside it logs the same sensor",
                  "name the right one with --imu");
    }
    if (other.table == chosen.table && other.only == chosen.only) continue;
    const auto name = [](const SensorSource& source) {
      return Excerpt(source.only ? source.only->second : source.table->title());
    };
    throw Error(chosen.table->file(),
                fmt::format("{} and {} are the same kind of sensor", name(chosen), name(other)),
                "keep only the one that was fixed to the camera");
  }
}

}  // namespace

std::vector<SensorSource> RequireSensorSources(std::vector<Table>& tables,
                                               const std::string& columns) {
  if (!columns.empty()) RenameColumns(columns, tables);
  const Table& longest = *std::ranges::max_element(tables, {}, &Table::RowCount);
  std::vector<SensorSource> sources;
  for (const Table& table : tables) {
    // Beside the readings there may be settings, such as {"gravity": [0, 0, 9.81]}.
    if (table.RowCount() == 1 && &table != &longest) continue;
    for (SensorSource& source : FindSensorSources(table)) {
      if (!source.time) {
        throw Error(table.file(), "no column is named t, time or timestamp", kNameThem);
      }
      sources.push_back(std::move(source));
    }
  }
  for (const Table& table : tables) {
    // A sensor with a column missing must not pass for a log that lacks the sensor.
    if (const std::optional<std::string> missing = FindMissingAxis(table, sources)) {
      throw Error(table.file(), fmt::format("the column '{}' is missing", *missing), kNameThem);
    }
  }
  if (sources.empty()) throw WhyNoSource(longest);
  return sources;
}

std::array<SensorReadings, 3> ReadBestSources(std::vector<SensorSource> sources,
                                              std::optional<double> time_unit_ns,
                                              std::vector<Finding>& findings) {
  std::ranges::stable_sort(sources, {}, [](const SensorSource& s) { return s.named.form; });
  std::array<SensorReadings, 3> best;
  for (const SensorSource& source : sources) {
    SensorReadings& kept = best[static_cast<int>(source.named.sensor)];
    // Names do not always tell: ROS's linear acceleration includes gravity, and Android's does not.
    const bool wanting = source.named.sensor == Sensor::kAccel && LacksGravity(kept.samples);
    if (!kept.samples.empty() && !wanting) continue;
    CheckNoRival(source, sources);
    SensorReadings readings = ReadSource(source, time_unit_ns, findings);
    if (kept.samples.empty() || !LacksGravity(readings.samples)) kept = std::move(readings);
  }
  auto& [gyro, accel, gravity] = best;
  if (!gyro.unit_known && !accel.unit_known) RestoreSigns(gyro.samples, accel.samples);
  if (accel.form == Form::kWithoutGravity && accel.unit_known == gravity.unit_known &&
      MedianNorm(accel.samples) < 0.5 * MedianNorm(gravity.samples)) {
    accel.samples = Add(accel.samples, gravity.samples);
  }
  return best;
}

}  // namespace plumbline::capture
