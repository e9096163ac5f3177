#include "capture/intake/intake.h"

#include <fmt/format.h>

#include "capture/camera/geometry.h"
#include "capture/files/chapters.h"
#include "capture/files/file.h"
#include "capture/files/text.h"
#include "schema/error.h"
#include "schema/statistics.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

Error NoVideo(const fs::path& where) {
  return Error(where, "no video found",
               "put the video or an images/ folder beside the log, or name it with --video");
}

void Adopt(Video video, Intake& intake) {
  intake.recording.pixel_aspect = video.pixel_aspect;
  intake.recording.width = video.packets->Stream().width;
  intake.recording.height = video.packets->Stream().height;
  intake.recording.rotation_tag_deg = video.rotation_tag_deg;
  intake.recording.mirror_tag = video.mirror_tag;
  intake.video = std::move(video);
}

void AdoptImages(const std::vector<fs::path>& images, Intake& intake) {
  intake.files.insert(intake.files.end(), images.begin(), images.end());
  Adopt(OpenImages(images), intake);
}

}  // namespace

std::string Intake::ReadFile(const fs::path& path) {
  files.push_back(path);
  return ReadBytes(path);
}

std::string Intake::ReadText(const fs::path& path) { return DecodeText(ReadFile(path)); }

Table Intake::ReadTable(const fs::path& path) { return Table(path, ReadFile(path)); }

fs::path Intake::Unpack(const fs::path& zip, const fs::path& only_under) {
  constexpr std::size_t kMostZips = 3;  // A recording's, a log's inside it, and one named apart.
  if (zips.size() == kMostZips) {
    throw Error(zip, "zips are nested deeper than the limit of 3", "unpack the outer ones");
  }
  files.push_back(zip);
  zips.push_back(
      std::make_unique<UnpackedZip>(zip, UnpackedZip::Options{options.scratch_dir, only_under}));
  return zips.back()->root();
}

std::vector<ImuSample> Intake::ReadSamples(const Table& table, const SeriesLayout& layout,
                                           double factor) {
  std::vector<ImuSample> samples;
  for (const SeriesRow& row : ReadSeries(table, layout, recording.findings)) {
    samples.push_back({row.time_ns, factor * Eigen::Vector3d(row.values.data())});
  }
  return samples;
}

void Intake::DeclareUnits(AccelSign sign_as_written) {
  recording.imu.gyro_unit_known = true;
  recording.imu.accel_unit_known = true;
  accel_sign = sign_as_written;
}

void Intake::OpenVideo(const fs::path& own) {
  if (log_only) throw LogIsComplete();
  if (video) return;
  const fs::path& path = options.video.empty() ? own : options.video;
  if (IsFolder(path) && options.later_videos.empty()) {
    const std::vector<fs::path> images = Folder(path).Images();
    if (images.empty()) {
      throw Error(path, "the folder holds no JPEG or PNG images", "name the video with --video");
    }
    return AdoptImages(images, *this);
  }
  if (options.video.empty() && !fs::exists(path)) throw NoVideo(path);
  std::vector<fs::path> chapters =
      options.later_videos.empty() ? ChaptersAfter(path) : options.later_videos;
  chapters.insert(chapters.begin(), path);
  files.insert(files.end(), chapters.begin(), chapters.end());
  Adopt(OpenChapters(chapters), *this);
}

void Intake::OpenVideoIn(const Folder& folder) {
  if (log_only) throw LogIsComplete();
  const std::optional<fs::path> path = options.video.empty() ? FindVideo(folder) : options.video;
  if (!path) throw NoVideo(folder.path());
  OpenVideo(*path);
}

void Intake::OpenImages(const std::vector<fs::path>& own) {
  if (log_only) throw LogIsComplete();
  if (options.video.empty()) return AdoptImages(own, *this);
  OpenVideo(options.video);
}

bool Intake::Fits(const Lens& lens) const {
  constexpr double kFurthestOffCentre = 0.12;  // Of the image's side.
  const Eigen::Array2d share =
      lens.centre_px.array() / Eigen::Array2d(recording.width, recording.height);
  return lens.focal_px.allFinite() && (lens.focal_px.array() > 10).all() &&
         ((share - 0.5).abs() < kFurthestOffCentre).all();
}

void Intake::SetLens(const Lens& lens) {
  if (Fits(lens)) recording.nominal_camera = CameraOf(lens, recording.width, recording.height);
}

void Intake::SetMedianLens() {
  Lens median;
  for (const auto member : {&Lens::focal_px, &Lens::centre_px}) {
    for (int axis = 0; axis < 2; ++axis) {
      std::vector<double> values;
      for (const RecordedFrame& frame : recording.frames) {
        if (frame.logged_lens) values.push_back(((*frame.logged_lens).*member)[axis]);
      }
      if (values.empty()) return;
      (median.*member)[axis] = *Median(std::move(values));
    }
  }
  SetLens(median);
}

void Intake::SetPhoneMount() {
  recording.imu.nominal_cam_from_imu = PhoneMount(recording.height > recording.width);
}

std::optional<fs::path> FindVideo(const Folder& folder) {
  std::vector<fs::path> videos = folder.Videos();
  std::erase(videos, folder / "Microphone.mp4");  // Sensor Logger's audio.
  if (videos.size() > 1) {
    throw Error(folder.path(),
                fmt::format("there are {} videos, such as {} and {}", videos.size(),
                            videos[0].filename().string(), videos[1].filename().string()),
                "name the one that belongs to the log with --video, or each in order if they are "
                "parts of one recording");
  }
  return videos.empty() ? folder.Find({"images"}) : videos[0];
}

}  // namespace plumbline::capture
