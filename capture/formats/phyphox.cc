#include <algorithm>

#include "capture/files/text.h"
#include "capture/formats/format.h"
#include "capture/intake/frame_times.h"
#include "capture/logs/finish_log.h"
#include "capture/logs/samples.h"
#include "capture/logs/table_log.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

constexpr const char* kPhyphoxWithGravity = "phyphox's 'Acceleration with g'";

bool IsPhyphox(const Folder& folder) {
  return Contains(PeekText(Folder(folder / "meta") / "time.csv"), "experiment time") ||
         PeekText(Folder(folder / "meta") / "device.csv").starts_with("\"property\"");
}

// Experiment time stands still during a pause, so each run has its own offset to Unix time.
void MoveToUnixTime(const Table& events, Intake& intake) {
  const auto read_starts = [&](std::string_view column) {
    return ReadSeries(events,
                      {events.Require({column}),
                       {},
                       kSecondNs,
                       true,
                       std::pair(events.Require({"event"}), "START")},
                      intake.recording.findings);
  };
  const std::vector<SeriesRow> experiment = read_starts("experimenttime");
  const std::vector<SeriesRow> system = read_starts("systemtime");
  ImuLog& imu = intake.recording.imu;
  for (auto* samples : {&imu.gyro_rad_s, &imu.accel_m_s2, &imu.gravity_m_s2}) {
    std::size_t run = 0;
    for (ImuSample& sample : *samples) {
      while (run + 1 < std::min(experiment.size(), system.size()) &&
             experiment[run + 1].time_ns <= sample.time_ns) {
        ++run;
      }
      sample.time_ns = sample.time_ns - experiment[run].time_ns + system[run].time_ns;
    }
    Tidy(*samples);
  }
}

void ReadPhyphox(const Folder& folder, Intake& intake) {
  std::vector<fs::path> files = folder.EndingIn({".csv"});
  std::erase_if(files, [](const fs::path& file) { return !IsTableLog(file); });
  ReadTableLog(files, intake, kSecondNs);
  if (intake.log.empty()) intake.log = folder.path();
  intake.accel_sign = AccelSign::kUp;  // On iOS too.
  intake.export_with_gravity = kPhyphoxWithGravity;
  CheckGravity(intake);
  if (const auto events = Folder(folder / "meta").Find({"time.csv"}))
    MoveToUnixTime(intake.ReadTable(*events), intake);
  intake.OpenVideoIn(folder);
  UseVideoTimes(intake);
}

}  // namespace

void UsePhyphoxEvents(const std::vector<Table>& tables, Intake& intake) {
  const auto events = std::ranges::find(tables, "Metadata Time", &Table::title);
  if (events == tables.end() || !events->Find({"experimenttime"})) return;
  intake.accel_sign = AccelSign::kUp;
  intake.export_with_gravity = kPhyphoxWithGravity;
  MoveToUnixTime(*events, intake);
}

const Format kPhyphox{"phyphox", IsPhyphox, ReadPhyphox};

}  // namespace plumbline::capture
