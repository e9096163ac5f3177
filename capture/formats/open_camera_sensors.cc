
#include "capture/files/text.h"
#include "capture/formats/format.h"
#include "capture/intake/frame_times.h"
#include "capture/logs/table_log.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

// The files are <video>accel.csv or <video>_accel.csv and so on, and have no header.
bool IsOpenCameraSensors(const Folder& folder) {
  const std::vector<fs::path> logs = folder.EndingIn({"accel.csv"});
  if (logs.empty() || folder.Has("accel.csv")) return false;
  return IsHeaderless(logs[0]) && (!folder.EndingIn({"timestamps.csv"}).empty() ||
                                   logs[0].filename().native().starts_with("VID_"));
}

// The app leaves the video beside the folder of logs.
void OpenVideo(const Folder& folder, Intake& intake) {
  std::string stem = intake.log.stem();
  stem.resize(stem.size() - std::string_view("accel").size());
  if (stem.ends_with('_')) stem.pop_back();
  if (!folder.Videos().empty()) return intake.OpenVideoIn(folder);
  intake.OpenVideo(folder.path() / ".." / (stem + ".mp4"));
}

void ReadOpenCameraSensors(const Folder& folder, Intake& intake) {
  const SeriesLayout time_last{3, {0, 1, 2}, 1.0};
  intake.log = folder.EndingIn({"accel.csv"}).at(0);
  intake.recording.imu.accel_m_s2 = intake.ReadSamples(intake.ReadTable(intake.log), time_last);
  for (const fs::path& gyro : folder.EndingIn({"gyro.csv"})) {
    intake.gyro_log = gyro;
    intake.recording.imu.gyro_rad_s = intake.ReadSamples(intake.ReadTable(gyro), time_last);
  }
  intake.DeclareUnits(AccelSign::kUp);
  OpenVideo(folder, intake);
  intake.SetPhoneMount();
  // Despite its name, <video>_imu_timestamps.csv has the frames' times.
  std::vector<fs::path> lists = folder.EndingIn({"timestamps.csv"});
  std::erase_if(lists,
                [](const fs::path& list) { return Contains(list.filename().native(), "recsync"); });
  if (lists.empty()) return UseVideoTimes(intake);
  UseSecondStreamsTable(intake.ReadTable(lists[0]), {.time_unit_ns = 1.0}, intake);
}

}  // namespace

const Format kOpenCameraSensors{"opencamera-sensors", IsOpenCameraSensors, ReadOpenCameraSensors};

}  // namespace plumbline::capture
