#include <algorithm>

#include "capture/files/numbers.h"
#include "capture/files/text.h"
#include "capture/formats/format.h"
#include "capture/intake/frame_times.h"
#include "capture/logs/finish_log.h"
#include "capture/logs/samples.h"
#include "schema/units.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

constexpr const char* kSensorLoggerWithGravity =
    "Sensor Logger's Gravity as well, or its uncalibrated or total acceleration";

bool IsSensorLogger(const Folder& folder) {
  const auto is_sensor = [](const fs::path& file) {
    return Contains(PeekText(file), "seconds_elapsed");
  };
  return std::ranges::any_of(
      folder.EndingIn({"Accelerometer.csv", "Uncalibrated.csv", "TotalAcceleration.csv",
                       "Gravity.csv", "Gyroscope.csv"}),
      is_sensor);
}

// A sensor that was off has no file, an empty one or only a header.
std::vector<ImuSample> ReadSensor(const fs::path& file, Intake& intake) {
  if (PeekText(file).find_first_of(kDigits) == std::string::npos) return {};
  const Table table = intake.ReadTable(file);
  return intake.ReadSamples(table,
                            {table.Require({"time"}),
                             {table.Require({"x"}), table.Require({"y"}), table.Require({"z"})},
                             1.0});
}

// iOS exports have Apple's sign unless "Standardise Units & Frames" was on.
std::optional<AccelSign> SignOnPlatform(std::string_view platform, std::string_view standardised) {
  if (platform == "android" || standardised == "true") return AccelSign::kUp;
  return platform == "ios" ? std::optional(AccelSign::kDown) : std::nullopt;
}

std::optional<AccelSign> SignByMetadata(const fs::path& file, Intake& intake) {
  if (PeekText(file).empty()) return std::nullopt;
  const std::string text = Lower(intake.ReadText(file));
  std::string_view lines = text;
  std::string_view header;
  while (!lines.empty() && !Contains(header, "platform")) header = TakeLine(lines);
  const char delimiter = Contains(header, "\t") ? '\t' : Contains(header, ";") ? ';' : ',';
  const std::vector<std::string_view> keys = SplitCells(header, delimiter);
  const std::vector<std::string_view> values = SplitCells(TakeLine(lines), delimiter);
  const auto value = [&](std::string_view key) {
    const std::size_t column = std::ranges::find(keys, key) - keys.begin();
    return column < keys.size() && keys.size() == values.size() ? values[column] : "";
  };
  return SignOnPlatform(value("platform"), value("standardisation"));
}

void ReadSensorLoggerImu(const Folder& folder, Intake& intake) {
  ImuLog& imu = intake.recording.imu;
  imu.gyro_unit_known = imu.accel_unit_known = true;
  intake.accel_sign = SignByMetadata(folder / "Metadata.csv", intake);
  for (const char* name : {"Gyroscope.csv", "GyroscopeUncalibrated.csv"}) {
    if (imu.gyro_rad_s.empty())
      imu.gyro_rad_s = ReadSensor(intake.gyro_log = folder / name, intake);
  }
  imu.gravity_m_s2 = ReadSensor(folder / "Gravity.csv", intake);
  // Accelerometer.csv lacks gravity, and is of use only with Gravity.csv.
  for (const char* name :
       {"TotalAcceleration.csv", "AccelerometerUncalibrated.csv", "Accelerometer.csv"}) {
    if (imu.accel_m_s2.empty()) imu.accel_m_s2 = ReadSensor(intake.log = folder / name, intake);
  }
  if (imu.accel_m_s2.empty()) {
    intake.log = imu.gravity_m_s2.empty() ? folder.path() : folder / "Gravity.csv";
  } else if (intake.log != folder / "Accelerometer.csv") {
    // Only an iOS export that is not standardised is in g, so the size tells the sign.
    const bool in_g = IsInG(imu.accel_m_s2);
    if (in_g) Scale(imu.accel_m_s2, kStandardGravity);
    if (!intake.accel_sign) intake.accel_sign = in_g ? AccelSign::kDown : AccelSign::kUp;
  } else if (!imu.gravity_m_s2.empty()) {
    imu.accel_m_s2 = Add(imu.accel_m_s2, imu.gravity_m_s2);
  }
  intake.export_with_gravity = kSensorLoggerWithGravity;
}

// Camera/ has one video, or images, named after a Unix time in milliseconds.
void ReadCamera(const Folder& camera, Intake& intake) {
  constexpr double kMillisecondNs = 1e6;
  intake.OpenVideo(FindVideo(camera).value_or(camera.path()));
  intake.SetPhoneMount();
  UseVideoTimes(intake, kMillisecondNs);
  const std::optional<RawTime> start = ParseTime(intake.video->path.stem().native());
  const auto start_ns =
      start && intake.video->timed ? ScaleToNanoseconds(*start, kMillisecondNs) : std::nullopt;
  if (!start_ns) return;
  for (RecordedFrame& frame : intake.recording.frames) frame.time_ns += *start_ns;
  intake.recording.frames_on_imu_clock = true;
}

void ReadSensorLogger(const Folder& folder, Intake& intake) {
  ReadSensorLoggerImu(folder, intake);
  CheckGravity(intake);
  if (intake.options.video.empty() && folder.Has("Camera")) {
    return ReadCamera(Folder(folder / "Camera"), intake);
  }
  intake.OpenVideoIn(folder);
  UseVideoTimes(intake);
}

}  // namespace

void UseSensorLoggerMetadata(const std::vector<Table>& tables, Intake& intake) {
  const auto is_apps = [](const Table& table) {
    return table.Find({"secondselapsed"}).has_value();
  };
  if (std::ranges::none_of(tables, is_apps)) return;
  const auto value = [&](std::string_view name) {
    for (const Table& table : tables) {
      const std::optional<int> column = table.Find({name});
      for (int row = 0; column && row < table.RowCount(); ++row) {
        const std::vector<std::string_view> cells = table.Cells(row);
        if (table.IsAligned(cells) && !cells[*column].empty()) return Lower(cells[*column]);
      }
    }
    return std::string();
  };
  intake.accel_sign = SignOnPlatform(value("platform"), value("standardisation"));
  intake.export_with_gravity = kSensorLoggerWithGravity;
  ImuLog& imu = intake.recording.imu;
  if (!intake.accel_sign) return;  // Then the units may not be the app's either.
  imu.gyro_unit_known = imu.accel_unit_known = true;
  if (!LacksGravity(imu.accel_m_s2) && IsInG(imu.accel_m_s2)) {
    Scale(imu.accel_m_s2, kStandardGravity);
  }
}

const Format kSensorLogger{"sensor-logger", IsSensorLogger, ReadSensorLogger};

}  // namespace plumbline::capture
