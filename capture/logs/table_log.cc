#include "capture/logs/table_log.h"

#include <algorithm>
#include <list>

#include "capture/files/file.h"
#include "capture/files/text.h"
#include "capture/logs/sensor_tables.h"
#include "capture/table/tables.h"
#include "common/system/files.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

void AdoptReadings(Sensor sensor, SensorReadings readings, Intake& intake) {
  if (readings.samples.empty()) return;
  ImuLog& imu = intake.recording.imu;
  const bool gyro = sensor == Sensor::kGyro;
  auto& samples = gyro                       ? imu.gyro_rad_s
                  : sensor == Sensor::kAccel ? imu.accel_m_s2
                                             : imu.gravity_m_s2;
  if (!samples.empty()) {
    throw Error(readings.file, "another file beside it logs the same sensor",
                "name the right one with --imu");
  }
  if (gyro) {
    imu.gyro_unit_known = readings.unit_known;
    intake.gyro_log = readings.file;
  } else {
    const bool first = imu.accel_m_s2.empty() && imu.gravity_m_s2.empty();
    imu.accel_unit_known = readings.unit_known && (first || imu.accel_unit_known);
  }
  if (sensor == Sensor::kAccel || intake.log.empty()) intake.log = readings.file;
  samples = std::move(readings.samples);
}

// SensorLog passes on Core Motion's values, under names of its own.
bool HasApplesSign(const SensorSource& source) {
  const std::string& prefix = source.triple.prefix;
  return prefix == "accelerometeracceleration" || prefix == "motiongravity";
}

// JSON that only describes a device or a frame has such names too, but few rows or no times.
bool HoldsSensor(const Table& table) {
  constexpr int kFewestRecords = 5;
  const std::vector<SensorSource> sources = FindSensorSources(table);
  if (sources.empty()) return false;
  return !table.is_sparse() || (table.RowCount() >= kFewestRecords && sources[0].time);
}

}  // namespace

std::vector<Table> ReadTableLog(const std::vector<fs::path>& paths, Intake& intake,
                                std::optional<double> time_unit_ns) {
  std::vector<Finding>& findings = intake.recording.findings;
  std::list<std::vector<Table>> files;  // The sources point into it.
  std::vector<SensorSource> sources;
  for (const fs::path& path : paths) {
    files.push_back(ParseTables(path, intake.ReadFile(path), findings));
    std::ranges::move(RequireSensorSources(files.back(), intake.options.columns),
                      std::back_inserter(sources));
  }
  auto best = ReadBestSources(sources, time_unit_ns, findings);
  for (const Sensor sensor : {Sensor::kGyro, Sensor::kAccel, Sensor::kGravity}) {
    AdoptReadings(sensor, std::move(best[static_cast<int>(sensor)]), intake);
  }
  if (std::ranges::any_of(sources, HasApplesSign)) intake.accel_sign = AccelSign::kDown;
  std::vector<Table> tables;
  for (std::vector<Table>& file : files) std::ranges::move(file, std::back_inserter(tables));
  return tables;
}

bool IsTableLog(const fs::path& path) {
  const auto holds_sensor = [](const auto& read_tables) {
    try {
      return std::ranges::any_of(read_tables(), HoldsSensor);
    } catch (const Error&) {
      return false;
    }
  };
  // JSON has no header: a sensor may first appear anywhere in it.
  std::vector<Finding> unheeded;
  return holds_sensor([&] { return PreviewTables(path); }) ||
         (Contains(Lower(path.extension().native()), "json") &&
          holds_sensor([&] { return ParseTables(path, ReadBytes(path), unheeded); }));
}

bool IsHeaderless(const fs::path& path) {
  try {
    return !Table(path, common::ReadFirstBytes(path, 1 << 13)).has_header();
  } catch (const Error&) {
    return false;
  }
}

}  // namespace plumbline::capture
