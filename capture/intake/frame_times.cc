#include "capture/intake/frame_times.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "capture/files/limits.h"
#include "capture/files/numbers.h"
#include "capture/intake/intervals.h"
#include "schema/error.h"
#include "schema/statistics.h"
#include "schema/units.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

using PlacedRows = std::vector<std::optional<RecordedFrame>>;  // One per shown frame.

std::string Counts(std::size_t rows, const Video& video) {
  return fmt::format("{} frame times for the {} frames of {}", rows,
                     video.stored_number_of_frame.size(), video.path.filename().string());
}

Error Unmatched(const fs::path& file, std::size_t rows, const Video& video) {
  return Error(file, "it has " + Counts(rows, video) + ", and nothing tells which belong together",
               "use the video as the app saved it, neither cut nor converted, or list one time per "
               "frame");
}

void ReportCounts(const fs::path& file, std::size_t rows, Severity severity, std::string_view how,
                  Intake& intake) {
  intake.recording.findings.push_back(
      {"frame_count", severity,
       fmt::format("{} has {}. {}", file.filename().string(), Counts(rows, *intake.video), how)});
}

// Later stages divide by intervals, so a repeated time moves on by a nanosecond.
void SetFrames(std::vector<RecordedFrame> frames, bool on_imu_clock, Intake& intake) {
  std::vector<std::size_t> repeats;
  for (std::size_t k = 1; k < frames.size(); ++k) {
    if (frames[k].time_ns > frames[k - 1].time_ns) continue;
    frames[k].time_ns = frames[k - 1].time_ns + 1;
    repeats.push_back(k);
  }
  if (!repeats.empty()) {
    intake.recording.findings.push_back(
        {"frame_count", Severity::kWarning,
         fmt::format("{} of the {} frames of {} had the time of the frame before, first frame {}, "
                     "so some times are wrong. Use the video and its times as the app saved them.",
                     repeats.size(), frames.size(), intake.video->path.filename().string(),
                     repeats.front())});
  }
  for (RecordedFrame& frame : frames) {
    if (frame.logged_lens && !intake.Fits(*frame.logged_lens)) frame.logged_lens.reset();
  }
  intake.recording.frames = std::move(frames);
  intake.recording.frames_on_imu_clock = on_imu_clock;
  intake.recording.times_mark_exposure_start = false;
}

// A frame without a row takes its time from the rows around it, by the video's own intervals.
void FillIn(const PlacedRows& placed, Intake& intake) {
  const std::vector<std::int64_t> own_ns = ShownTimesNs(intake.video->packets->Stream());
  std::vector<int> known;
  for (int frame = 0; frame < std::ssize(placed); ++frame) {
    if (placed[frame]) known.push_back(frame);
  }
  std::vector<RecordedFrame> frames;
  for (int frame = 0; frame < std::ssize(placed); ++frame) {
    const auto next = std::ranges::lower_bound(known, frame);
    const int after = next == known.end() ? known.back() : *next;
    const int before = next == known.begin() ? after : *(next - 1);
    const double own_span_s = ToSeconds(own_ns[after] - own_ns[before]);
    const double span_s = ToSeconds(placed[after]->time_ns - placed[before]->time_ns);
    const double step_s = ToSeconds(own_ns[frame] - own_ns[before]);
    frames.push_back(placed[frame].value_or(
        RecordedFrame{placed[before]->time_ns +
                      ToNanoseconds(step_s * (own_span_s > 0 ? span_s / own_span_s : 1))}));
  }
  SetFrames(std::move(frames), true, intake);
}

std::vector<RecordedFrame> FrameRowsOf(const std::vector<SeriesRow>& rows) {
  std::vector<RecordedFrame> frames;
  for (const SeriesRow& row : rows) frames.push_back({row.time_ns});
  return frames;
}

// Frames and rows, if their intervals fit in one way only.
std::optional<IndexPairs> PairByIntervals(const Video& video,
                                          const std::vector<RecordedFrame>& rows) {
  if (!video.timed) return std::nullopt;
  std::vector<std::int64_t> row_times_ns;
  for (const RecordedFrame& row : rows) row_times_ns.push_back(row.time_ns);
  const VideoStream& stream = video.packets->Stream();
  const double tick_s = static_cast<double>(stream.tick_numerator) / stream.tick_denominator;
  return MatchIntervals(ShownTimesNs(stream), row_times_ns, tick_s);
}

void UseImageNames(std::optional<double> unit_ns, Intake& intake) {
  const fs::path& folder = intake.video->path;
  if (!IsFolder(folder)) {
    throw Error(folder, "the video stores neither frame times nor a frame rate",
                "put it in a folder with the log and a frames.csv, or give it a rate: ffmpeg -r 30 "
                "-i FILE -c copy video.mp4");
  }
  const std::vector<fs::path> images = Folder(folder).Images();
  std::string names;
  for (const fs::path& image : images) names += image.stem().string() + "\n";
  const auto first = ParseNumber(images.at(0).stem().native());
  const auto last = ParseNumber(images.back().stem().native());
  // Counters rise by a few; times by milliseconds or less, or they have decimals.
  if (!first || !last || (names.find('.') == std::string::npos && *last < 1e8)) {
    throw Error(folder, "the images have no times",
                "add a frames.csv with one timestamp per image, or name each after its time");
  }
  UseFrameTable(Table(folder, names), {.time_unit_ns = unit_ns}, intake);
}

// The rate that the encoder was set to: a whole number, and that of frames with none lost between.
double PlayFps(const std::vector<std::int64_t>& times_ns) {
  std::vector<double> intervals_s = IntervalsS(times_ns);
  const double short_s = Quantile(intervals_s, 0.1).value_or(0);
  std::erase_if(intervals_s, [&](double interval_s) { return interval_s > 1.5 * short_s; });
  const double fps = 1 / Median(std::move(intervals_s)).value_or(0);
  return std::abs(std::round(fps) / fps - 1) < 0.02 ? std::round(fps) : fps;
}

// Slow motion and time lapses play at another rate than they were captured at. Ordinary videos have
// the tag too, and fall short of it in poor light or when converted.
void RestoreRealTime(std::vector<std::int64_t>& times_ns, Intake& intake) {
  constexpr double kFastestOrdinaryFps = 90;
  if (!intake.video->capture_fps) return;
  const double capture_fps = *intake.video->capture_fps;
  const double play_fps = PlayFps(times_ns);
  const double slowed = capture_fps / play_fps;
  if (!(slowed > 1e-4 && slowed < 1e4) || std::abs(std::log(slowed)) < std::log(1.5)) return;
  if (slowed > 1 && capture_fps <= kFastestOrdinaryFps) {
    return intake.recording.findings.push_back(
        {"slow_motion", Severity::kNote,
         fmt::format("The camera was set to {:g} frames a second and the video has {:.4g}, as is "
                     "usual in poor light. Its times were kept. If it plays in slow motion, give "
                     "its real times in a frames.csv.",
                     capture_fps, play_fps)});
  }
  const std::int64_t start_ns = times_ns.front();
  for (std::int64_t& time_ns : times_ns) {
    time_ns = ToNanoseconds(ToSeconds(time_ns - start_ns) / slowed);
  }
  intake.recording.findings.push_back(
      {"slow_motion", Severity::kNote,
       fmt::format("The video was captured at {:g} frames a second and plays at {:.4g}. Its frame "
                   "times were scaled to real time.",
                   capture_fps, play_fps)});
}

}  // namespace

void UseVideoTimes(Intake& intake, std::optional<double> image_name_unit_ns) {
  if (!intake.video->timed) return UseImageNames(image_name_unit_ns, intake);
  std::vector<std::int64_t> times_ns = ShownTimesNs(intake.video->packets->Stream());
  RestoreRealTime(times_ns, intake);
  std::vector<RecordedFrame> frames;
  for (const std::int64_t time_ns : times_ns) frames.push_back({time_ns});
  SetFrames(std::move(frames), false, intake);
}

void UseFrameRows(const fs::path& file, std::vector<RecordedFrame> rows, Intake& intake) {
  const Video& video = *intake.video;
  const std::size_t listed = rows.size();
  const std::size_t shown = video.stored_number_of_frame.size();
  if (listed == shown) return SetFrames(std::move(rows), true, intake);
  if (std::ssize(rows) == video.stored_count) {
    std::map<int, RecordedFrame> numbered;
    for (int k = 0; k < video.stored_count; ++k) numbered[k] = rows[k];
    return UseNumberedFrames(file, numbered, 0, intake);
  }
  const auto same_time = [](const auto& a, const auto& b) { return a.time_ns == b.time_ns; };
  rows.erase(std::unique(rows.begin(), rows.end(), same_time), rows.end());
  if (rows.size() == shown) {
    ReportCounts(file, listed, Severity::kNote, "The repeated times were left out.", intake);
    return SetFrames(std::move(rows), true, intake);
  }
  const std::optional<IndexPairs> pairs = PairByIntervals(video, rows);
  if (!pairs) throw Unmatched(file, listed, video);
  PlacedRows placed(shown);
  for (const auto& [frame, row] : *pairs) placed[frame] = rows[row];
  ReportCounts(
      file, listed, Severity::kNote,
      fmt::format("Their intervals match in one way only, in which frame {} has time {} of "
                  "the list, both counted from 0.",
                  pairs->front().first, pairs->front().second),
      intake);
  FillIn(placed, intake);
}

void UseNumberedFrames(const fs::path& file, const std::map<int, RecordedFrame>& rows,
                       int spare_rows, Intake& intake) {
  const Video& video = *intake.video;
  PlacedRows placed;
  std::size_t missing = 0;
  std::int64_t latest_ns = -kMaxTimeNs;
  for (const int number : video.stored_number_of_frame) {
    const auto row = rows.find(number);
    placed.push_back(row == rows.end() ? std::nullopt : std::optional(row->second));
    missing += row == rows.end();
    if (!placed.back()) continue;
    if (placed.back()->time_ns < latest_ns) {
      throw Error(file, fmt::format("time goes back at frame {}", number),
                  "use the file as the app wrote it");
    }
    latest_ns = placed.back()->time_ns;
  }
  if (4 * missing > placed.size() || rows.rbegin()->first >= video.stored_count + spare_rows) {
    throw Unmatched(file, rows.size(), video);
  }
  if (missing > 0 || rows.size() != placed.size()) {
    ReportCounts(file, rows.size(), Severity::kNote,
                 fmt::format("They were joined by frame number, counting {} that the video hides; "
                             "{} missing times were interpolated.",
                             video.stored_count - std::ssize(placed), missing),
                 intake);
  }
  FillIn(placed, intake);
}

void UseFrameTable(const Table& table, SeriesLayout layout, Intake& intake) {
  layout.frames = true;
  const std::vector<SeriesRow> rows = ReadSeries(table, layout, intake.recording.findings);
  const std::vector<int>& stored_numbers = intake.video->stored_number_of_frame;
  const int last = table.RowCount() - 1;
  // An unreadable last row may as well be junk, unless it was cut off.
  const bool row_per_frame = table.RowCount() == std::ssize(stored_numbers) &&
                             (rows.back().table_row == last || table.IsCutOff(last)) &&
                             std::ranges::is_sorted(rows, {}, &SeriesRow::table_row);
  if (row_per_frame && std::ssize(rows) < table.RowCount()) {
    std::map<int, RecordedFrame> numbered;
    for (const SeriesRow& row : rows) numbered[stored_numbers[row.table_row]] = {row.time_ns};
    UseNumberedFrames(table.file(), numbered, 0, intake);
  } else {
    UseFrameRows(table.file(), FrameRowsOf(rows), intake);
  }
}

void UseSecondStreamsTable(const Table& table, SeriesLayout layout, Intake& intake) {
  layout.frames = true;
  const std::vector<RecordedFrame> rows =
      FrameRowsOf(ReadSeries(table, layout, intake.recording.findings));
  if (!intake.video->timed || PairByIntervals(*intake.video, rows)) {
    return UseFrameRows(table.file(), rows, intake);
  }
  ReportCounts(table.file(), rows.size(), Severity::kNote,
               "Their intervals do not tell which belong together, so the video's own times are "
               "used, and the offset comes from the motion.",
               intake);
  UseVideoTimes(intake);
}

std::map<int, RecordedFrame> NumberedRowsOf(const Table& table,
                                            const std::vector<SeriesRow>& rows) {
  std::map<int, RecordedFrame> numbered;
  for (const SeriesRow& row : rows) {
    const double number = row.values.at(0);
    if (number < 0 || number > kMaxRows || number != std::floor(number)) {
      throw Error(table.Where(row.table_row), "the frame number is not a count",
                  "use the file as the app wrote it");
    }
    numbered[static_cast<int>(number)] = {row.time_ns};
  }
  return numbered;
}

void UseListedImages(const Table& table, int time_column, int name_column, const fs::path& folder,
                     Intake& intake) {
  const auto listed =
      ReadSeries(table, {.time = time_column, .frames = true}, intake.recording.findings);
  std::vector<SeriesRow> present;
  std::vector<fs::path> images;
  for (const SeriesRow& row : listed) {
    const fs::path image = folder / fs::path(table.Cells(row.table_row).at(name_column)).filename();
    std::error_code error;
    if (!fs::is_regular_file(image, error) || (!images.empty() && images.back() == image)) continue;
    present.push_back(row);
    images.push_back(image);
  }
  if (images.empty()) {
    throw Error(table.file(), "none of its images is in " + folder.string(),
                "put them there, or name a video with --video");
  }
  intake.options.video.clear();
  intake.OpenImages(images);
  SetFrames(FrameRowsOf(present), true, intake);
  if (present.size() < listed.size()) {
    ReportCounts(table.file(), listed.size(), Severity::kWarning,
                 "They were joined by file name; copy the missing images to use them too.", intake);
  }
}

}  // namespace plumbline::capture
