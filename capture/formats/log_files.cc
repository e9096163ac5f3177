#include <algorithm>

#include "capture/files/text.h"
#include "capture/formats/format.h"
#include "capture/logs/table_log.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

bool HasExtension(const fs::path& file, std::string_view spaced_extensions) {
  return Contains(spaced_extensions, " " + Lower(file.extension().native()) + " ");
}

// The largest file that is not known to be something else.
std::optional<fs::path> LikeliestLog(const Folder& folder) {
  std::vector<fs::path> files = folder.files();
  for (const fs::path& video : folder.Videos()) std::erase(files, video);
  std::erase(files, folder / "frames.csv");
  std::erase_if(files, [](const fs::path& file) {
    return HasExtension(file, " .jpg .jpeg .png .heic .md .pdf .html .yaml .ini .lrv .thm .wav ");
  });
  if (files.empty()) return std::nullopt;
  return std::ranges::max(files, {}, [](const fs::path& file) {
    std::error_code error;
    return fs::file_size(file, error) + 1;  // 0 on error.
  });
}

std::string HowToMakeReadable(const fs::path& file) {
  if (HasExtension(file, " .xls .xlsb .ods .numbers ")) return "save it as .xlsx or CSV";
  if (HasExtension(file, " .gz .tgz .tar .bz2 .xz .zst .7z .rar ")) return "unpack it";
  if (HasExtension(file, " .csv .tsv .txt .log .dat .json .jsonl .ndjson .xlsx .zip ")) {
    return "name it as the log, to learn why it was not recognised";
  }
  return "export it as CSV, JSON or .xlsx";
}

}  // namespace

Error NoLog(const fs::path& where, const Folder& folder) {
  const std::optional<fs::path> file = LikeliestLog(folder);
  if (!file) {
    return Error(
        where, "no IMU log found",
        "put imu.csv, or accel.csv and gyro.csv, beside the video, or name the log with --imu");
  }
  return Error(where, "no IMU log found",
               "if it is " + file->filename().string() + ", " + HowToMakeReadable(*file) +
                   "; otherwise put imu.csv beside the video, or name the log with --imu");
}

std::vector<fs::path> LogFilesIn(const Folder& folder, bool usual_names_only) {
  std::vector<fs::path> files;
  if (const auto both = folder.Find({"imu.csv", "imu.tsv", "imu.txt"})) return {*both};
  for (const auto& file :
       {folder.Find({"accel.csv", "accelerometer.csv"}), folder.Find({"gyro.csv", "gyroscope.csv"}),
        folder.Find({"gravity.csv"})}) {
    if (file) files.push_back(*file);
  }
  if (!files.empty() || usual_names_only) return files;
  // One log is often exported in several forms, so only the first kind that is there counts.
  for (const auto& kind :
       {folder.EndingIn({".csv", ".tsv", ".txt", ".gcsv"}),
        folder.EndingIn({".json", ".jsonl", ".ndjson"}),
        folder.EndingIn({".xlsx", ".xlsm", ".xls"}), folder.EndingIn({".log", ".dat"})}) {
    for (const fs::path& file : kind) {
      if (IsGcsv(file) || IsTableLog(file)) files.push_back(file);
    }
    if (!files.empty()) break;
  }
  return files;
}

std::vector<fs::path> FilesOfOneLog(const fs::path& file) {
  const Folder folder(ParentOf(file));
  const bool one_sensor =
      Contains(" accel accelerometer gyro gyroscope ", " " + Lower(file.stem().native()) + " ");
  const std::vector<fs::path> files = LogFilesIn(folder, !one_sensor);
  const fs::path listed = folder.path() / file.filename();
  if (std::ranges::count(files, listed) == 0 || listed == folder / "gravity.csv") return {file};
  return files;
}

void ReadLogFiles(std::vector<fs::path> files, Intake& intake) {
  for (const fs::path& file : files) {
    if (IsGcsv(file)) ReadGcsv(file, intake);
  }
  std::erase_if(files, IsGcsv);
  const std::vector<Table> tables = ReadTableLog(files, intake);
  UseSensorLoggerMetadata(tables, intake);
  UsePhyphoxEvents(tables, intake);
}

std::optional<fs::path> CompanionOf(const fs::path& video, const Folder& folder) {
  const std::string stem = video.stem();
  if (const auto file = folder.Find({stem + ".gcsv", stem + ".csv"})) return file;
  if (const auto zip = folder.Find({stem + ".zip"})) return zip;
  for (const char* extension : {".tsv", ".txt", ".json", ".jsonl", ".ndjson", ".xlsx", ".xls"}) {
    const std::optional<fs::path> file = folder.Find({stem + extension});
    if (file && IsTableLog(*file)) return file;
  }
  // OpenCamera: VID_<date>.mp4 and <date>/. The folder is named in local time, even where the video
  // and the logs in the folder are named in UTC.
  for (const fs::path& inner : folder.folders()) {
    const std::string name = inner.filename();
    std::error_code error;
    const bool named = stem == name || (stem.ends_with(name) && name.size() >= 8) ||
                       fs::exists(inner / (stem + "accel.csv"), error) ||
                       fs::exists(inner / (stem + "_accel.csv"), error);
    if (named && HoldsLog(Folder(inner))) return inner;
  }
  return std::nullopt;
}

bool HoldsLog(const Folder& folder) {
  return RecogniseFormat(folder) != nullptr || !LogFilesIn(folder).empty();
}

}  // namespace plumbline::capture
