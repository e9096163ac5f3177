#include <fmt/format.h>

#include "capture/camera/calibration.h"
#include "capture/camera/geometry.h"
#include "capture/files/numbers.h"
#include "capture/formats/format.h"
#include "capture/intake/frame_times.h"
#include "capture/logs/samples.h"
#include "capture/logs/table_log.h"
#include "common/media/orientation.h"
#include "schema/units.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

Folder Phone(const Folder& folder) {
  return folder.Has("iphone") ? Folder(folder / "iphone") : folder;
}

// Unlike a plain recording's, its tables have no header.
bool IsAdvio(const Folder& folder) {
  const Folder phone = Phone(folder);
  return phone.Has("frames.csv") && (phone.Has("frames.mov") || folder.Has("iphone")) &&
         IsHeaderless(phone / "accelerometer.csv");
}

// The data set keeps four calibrations apart from its sequences advio-01 to advio-23.
std::optional<fs::path> FindCalibration(const Folder& phone) {
  const fs::path sequence = fs::weakly_canonical(phone.path()).parent_path();
  const std::string name = sequence.filename();
  const auto number = name.starts_with("advio-") ? ParseNumber(name.substr(6)) : std::nullopt;
  if (!number) return std::nullopt;
  const int which = *number <= 12 ? 2 : *number <= 17 ? 3 : *number <= 19 ? 1 : 4;
  for (const char* folder : {"../calibration", "../../calibration"}) {
    const fs::path file = sequence / folder / fmt::format("iphone-0{}.yaml", which);
    if (std::error_code error; fs::exists(file, error)) return file;
  }
  return std::nullopt;
}

void ReadAdvio(const Folder& folder, Intake& intake) {
  const Folder phone = Phone(folder);
  const SeriesLayout layout{0, {1, 2, 3}, kSecondNs};
  ImuLog& imu = intake.recording.imu;
  intake.log = phone / "accelerometer.csv";
  intake.gyro_log = phone.Find({"gyroscope.csv"}).value_or(phone / "gyro.csv");
  imu.accel_m_s2 = intake.ReadSamples(intake.ReadTable(intake.log), layout);
  imu.gyro_rad_s = intake.ReadSamples(intake.ReadTable(intake.gyro_log), layout);
  // The data set's description says g and its users report m/s², so the sign is not taken on trust.
  if (IsInG(imu.accel_m_s2)) Scale(imu.accel_m_s2, kStandardGravity);
  imu.gyro_unit_known = imu.accel_unit_known = true;
  intake.OpenVideoIn(phone);
  intake.SetPhoneMount();
  UseFrameTable(intake.ReadTable(phone / "frames.csv"), {.time_unit_ns = kSecondNs}, intake);
  if (const std::optional<fs::path> file = FindCalibration(phone)) {
    intake.files.push_back(*file);
    const bool landscape = intake.recording.width > intake.recording.height;  // It is for portrait.
    intake.SetLens(LensOf(common::RotateCamera(ReadCalibration(*file), landscape ? 3 : 0)));
  }
}

}  // namespace

const Format kAdvio{"advio", IsAdvio, ReadAdvio};

}  // namespace plumbline::capture
