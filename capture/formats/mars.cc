#include "capture/files/text.h"
#include "capture/formats/format.h"
#include "capture/intake/exposures.h"
#include "capture/intake/frame_times.h"
#include "capture/intake/logged_lenses.h"
#include "capture/logs/table_log.h"
#include "schema/error.h"
#include "schema/statistics.h"
#include "schema/units.h"

namespace plumbline::capture {
namespace {

bool IsMars(const Folder& folder) {
  const auto logs = folder.EndingIn({"gyro_accel.csv"});
  return !logs.empty() &&
         (folder.Has("movie_metadata.csv") || Contains(PeekText(logs[0]), "[nanosec]") ||
          Contains(PeekText(logs[0]), "timestamp[sec]"));
}

// The iOS app too writes Android's sign.
void ReadMarsImu(const Folder& folder, Intake& intake) {
  intake.log = folder.EndingIn({"gyro_accel.csv"}).at(0);
  if (Contains(PeekText(intake.log), "isgyro")) {  // In seconds, whatever its header says.
    const Table table = intake.ReadTable(intake.log);
    const auto read = [&](const char* is_gyro) {
      return intake.ReadSamples(
          table, {0, {1, 2, 3}, kSecondNs, false, std::pair(table.Require({"isgyro"}), is_gyro)});
    };
    intake.recording.imu.gyro_rad_s = read("1");
    intake.recording.imu.accel_m_s2 = read("0");
  } else {
    ReadTableLog({intake.log}, intake);
  }
  intake.DeclareUnits(AccelSign::kUp);
}

std::optional<std::int64_t> DurationNs(const Table& table, int row, std::optional<int> column) {
  const double value = table.Number(row, column).value_or(0);
  if (value <= 0 || value > 1e11) return std::nullopt;
  return std::llround(value * TimeUnitNs(table.columns()[*column].unit).value_or(1));
}

// Android logs every camera result, whether or not it became a frame, so the join is by time.
void ReadMetadata(const Table& table, Intake& intake) {
  Recording& recording = intake.recording;
  const std::vector<SeriesRow> results = ReadSeries(table, {.frames = true}, recording.findings);
  std::vector<double> readouts_s;
  for (RecordedFrame& frame : recording.frames) {
    const SeriesRow* result = RowAt(results, frame.time_ns);
    if (result == nullptr) continue;
    const int row = result->table_row;
    frame.exposure_ns = DurationNs(table, row, table.Find({"exposuretime", "exposureduration"}));
    if (const auto readout_ns = DurationNs(table, row, table.Find({"framereadouttime"}))) {
      readouts_s.push_back(ToSeconds(*readout_ns));
    }
  }
  if (table.Find({"frameno"})) MarkExposureStart(recording);  // Only Android's file has it.
  UseLoggedLenses(table, results, NamedLensColumns(table), intake);
  if (const auto readout_s = Median(readouts_s)) {
    // Turned upright, the sensor's first row is the picture's right edge.
    const bool portrait = recording.height > recording.width;
    recording.shutter = {*readout_s, portrait ? ShutterDirection::kLeft : ShutterDirection::kDown};
  }
}

// Some cameras stamp frames with a clock that stops in sleep. The app then logs both clocks.
void MoveToImuClock(const std::filesystem::path& epochs, Intake& intake) {
  const std::string text = Lower(intake.ReadText(epochs));
  std::string_view lines = text;
  if (!Contains(TakeLine(lines), "source_unknown")) return;
  const double difference_ns = Table(epochs, text).AllNumbers(3).at(0)[2];
  if (std::abs(difference_ns) > 1e18) {
    throw Error(epochs, "the clocks differ by over 30 years", "use the file as the app wrote it");
  }
  for (RecordedFrame& frame : intake.recording.frames) frame.time_ns += std::llround(difference_ns);
}

void ReadMars(const Folder& folder, Intake& intake) {
  ReadMarsImu(folder, intake);
  intake.OpenVideoIn(folder);  // On iOS it comes from the Photos library, under any name.
  intake.SetPhoneMount();
  const auto frame_lists = folder.EndingIn({"frame_timestamps.txt"});
  if (!frame_lists.empty()) UseFrameTable(intake.ReadTable(frame_lists[0]), {}, intake);
  if (folder.Has("movie_metadata.csv")) {
    const Table metadata = intake.ReadTable(folder / "movie_metadata.csv");
    if (frame_lists.empty()) UseFrameTable(metadata, {}, intake);
    ReadMetadata(metadata, intake);
  }
  if (intake.recording.frames.empty()) return UseVideoTimes(intake);
  if (folder.Has("edge_epochs.txt")) MoveToImuClock(folder / "edge_epochs.txt", intake);
}

}  // namespace

const Format kMars{"mars", IsMars, ReadMars};

}  // namespace plumbline::capture
