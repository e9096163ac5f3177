#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "capture/files/file.h"
#include "capture/files/text.h"
#include "capture/formats/format.h"
#include "capture/intake/corrections.h"
#include "capture/intake/exposures.h"
#include "capture/intake/frame_times.h"
#include "capture/intake/logged_lenses.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

// An app's export that was put beside the video as it came.
std::vector<fs::path> ExportsIn(const Folder& folder) {
  std::vector<fs::path> exports = folder.EndingIn({".zip"});
  for (const fs::path& inner : folder.folders()) {
    if (HoldsLog(Folder(inner))) exports.push_back(inner);
  }
  return exports;
}

// Whether there is one.
bool ReadOwnLog(const Folder& folder, Intake& intake) {
  const std::vector<fs::path> files = LogFilesIn(folder);
  ReadLogFiles(files, intake);
  if (!files.empty()) return true;
  if (!intake.options.video.empty()) {
    intake.OpenVideoIn(folder);
    if (ReadEmbeddedLog(intake)) return true;
  }
  if (const std::vector<fs::path> exports = ExportsIn(folder); exports.size() == 1) {
    ReadLog(exports[0], intake);
    return true;
  }
  if (!intake.video) return false;
  // A table whose columns do not tell is still the likeliest log, and its reader says what to do.
  std::vector<fs::path> tables = folder.EndingIn({".csv", ".tsv"});
  std::erase(tables, folder / "frames.csv");
  if (tables.size() == 1) ReadLogFiles(tables, intake);
  return tables.size() == 1;
}

int FrameTimeColumn(const Table& table) {
  if (const std::optional<int> named = FindTimeColumn(table)) return *named;
  if (table.columns().size() == 1) return 0;
  throw Error(table.Where(0), "no column is named t, time or timestamp",
              "add a header, or keep only the column of times");
}

void ReadLensColumns(const Table& table, const std::vector<SeriesRow>& rows, Intake& intake) {
  LensColumns columns = NamedLensColumns(table);
  if (!columns.fx) return;
  columns.first_pixel_centre = 0.5;
  UseLoggedLenses(table, rows, columns, intake);
  Recording& recording = intake.recording;
  const auto lacking = std::ranges::count_if(
      recording.frames, [](const RecordedFrame& frame) { return !frame.logged_lens; });
  if (lacking == 0) return;
  recording.findings.push_back(
      {"lens_ignored", Severity::kNote,
       fmt::format(
           "For {} of the {} frames, {} has no fx, fy, cx and cy that fit a {}x{} picture, so "
           "their lens comes from the pictures alone. Give them in pixels of the video as stored.",
           lacking, recording.frames.size(), table.file().filename().string(), recording.width,
           recording.height)});
}

void ReadFrames(const Folder& folder, Intake& intake) {
  const std::optional<fs::path> list = folder.Find({"frames.csv"});
  if (!list) {
    intake.OpenVideoIn(folder);
    if (intake.recording.frames.empty()) UseVideoTimes(intake);
    return;
  }
  const Table table = intake.ReadTable(*list);
  const int time = FrameTimeColumn(table);
  const std::optional<int> name = table.Find({"filename", "file", "image"});
  if (const fs::path images = intake.options.video; name && IsFolder(images)) {
    UseListedImages(table, time, *name, images, intake);
  } else {
    intake.OpenVideoIn(folder);
    UseFrameTable(table, {.time = time}, intake);
  }
  std::vector<Finding> already_reported;
  const auto rows = ReadSeries(table, {.time = time, .frames = true}, already_reported);
  ReadLensColumns(table, rows, intake);
  UseExposureColumn(table, rows, intake);
  UseCorrectionColumns(table, rows, intake);
}

// Whether a file in an app's folder is its log, rather than one that the user has put there.
bool IsAppsLog(const fs::path& file, const Format& format) {
  const std::string name = Lower(file.filename().native());
  if (&format == &kStrayScanner) return name == "imu.csv";
  return Contains(name, "accel") || Contains(name, "gyro") || Contains(name, "gravity") ||
         name == "raw data.csv" || name == "data.jsonl" || name == "video_meta.pb3";
}

// Zipping a folder puts it inside another.
Folder Unwrapped(const fs::path& path) {
  const Folder folder(path);
  const bool wrapper = folder.folders().size() == 1 && !HoldsLog(folder);
  return wrapper && !fs::is_symlink(folder.folders()[0]) ? Unwrapped(folder.folders()[0]) : folder;
}

}  // namespace

void ReadPlain(const Folder& folder, Intake& intake) {
  intake.recording.format = "plain";
  if (intake.options.video.empty()) intake.options.video = FindVideo(folder).value_or("");
  if (const fs::path log = std::exchange(intake.options.imu, {}); !log.empty()) {
    ReadLog(log, intake);
  } else if (!ReadOwnLog(folder, intake)) {
    if (!intake.options.video.empty()) throw NoLog(folder.path(), folder);
    throw Error(folder.path(), "no video and no IMU log found",
                "name the folder or zip that the recording app made");
  }
  ReadFrames(folder, intake);
}

void ReadLooseVideo(const fs::path& video, Intake& intake) {
  intake.recording.format = "plain";
  if (intake.options.video.empty()) intake.options.video = video;
  intake.OpenVideo(video);
  const Folder folder(ParentOf(video));
  if (const fs::path log = std::exchange(intake.options.imu, {}); !log.empty()) {
    ReadLog(log, intake);
  } else if (const std::optional<fs::path> companion = CompanionOf(video, folder)) {
    ReadLog(*companion, intake);
  } else if (!ReadEmbeddedLog(intake)) {
    const std::size_t own_files = 1 + intake.options.later_videos.size();
    if (folder.Videos().size() > own_files || !HoldsLog(folder)) throw NoLog(video, folder);
    ReadFolder(folder, intake);
  }
  if (intake.recording.frames.empty()) UseVideoTimes(intake);
}

void ReadLog(const fs::path& path, Intake& intake) {
  if (IsZip(path)) return ReadLog(intake.Unpack(path), intake);
  if (IsFolder(path)) {
    const Folder folder = Unwrapped(path);
    if (!HoldsLog(folder)) throw NoLog(path, folder);
    return ReadFolder(folder, intake);
  }
  RequireContent(path);
  // One file of an app's export needs the others to tell its units and sign.
  const Folder folder(ParentOf(path));
  const Format* format = intake.options.columns.empty() ? RecogniseFormat(folder) : nullptr;
  if (format != nullptr && IsAppsLog(path, *format)) return ReadFolder(folder, intake);
  ReadLogFiles(FilesOfOneLog(path), intake);
}

}  // namespace plumbline::capture
