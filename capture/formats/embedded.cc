#include <utility>

#include "capture/formats/format.h"
#include "capture/intake/corrections.h"
#include "capture/intake/exposures.h"
#include "capture/intake/frame_times.h"
#include "capture/logs/gpmf_items.h"
#include "capture/logs/telemetry.h"

namespace plumbline::capture {
namespace {

void SetExposures(const Telemetry& telemetry, Recording& recording) {
  const auto& exposures = telemetry.exposure_ns_by_time_ns;
  if (exposures.empty()) return;
  for (RecordedFrame& frame : recording.frames) {
    auto nearest = exposures.lower_bound(frame.time_ns);
    if (nearest == exposures.end() ||
        (nearest != exposures.begin() &&
         frame.time_ns - std::prev(nearest)->first < nearest->first - frame.time_ns)) {
      --nearest;
    }
    frame.exposure_ns = nearest->second;
  }
}

// A camera that is not upright may rotate its pictures, and nothing says whether IORI's axes
// follow.
void SetCorrections(const Telemetry& telemetry, Intake& intake) {
  UseTimedCorrections(telemetry.cam_from_body_by_time_ns, intake);
  if (telemetry.upright) return;
  bool any = false;
  for (RecordedFrame& frame : intake.recording.frames) {
    any |= std::exchange(frame.cam_from_body, std::nullopt).has_value();
  }
  if (!any) return;
  intake.recording.findings.push_back(
      {"correction_missing", Severity::kNote,
       "The camera was upside down or on its side. The axes of its stabiliser's logged rotation "
       "are known only for an upright camera, so it is not used. Record upright, or with "
       "stabilisation off."});
}

void SetFieldOfView(const Telemetry& telemetry, Intake& intake) {
  if (!telemetry.diagonal_view_rad) return;
  const Eigen::Vector2d centre_px(intake.recording.width / 2.0, intake.recording.height / 2.0);
  const double corner_rad = *telemetry.diagonal_view_rad / 2;
  const Eigen::Vector2d stretch(1, intake.recording.pixel_aspect);
  const double focal_px = centre_px.cwiseQuotient(stretch).norm() /
                          (telemetry.fisheye ? corner_rad : std::tan(corner_rad));
  intake.SetLens({telemetry.fisheye, focal_px * stretch, centre_px});
}

// How many gyro samples the camera had taken by the end of a payload, if that tells.
std::optional<double> GyroTotal(const TelemetryPacket& payload, const std::filesystem::path& file) {
  for (const GpmfItem& device : ParseGpmfItems(payload.bytes, file)) {
    for (const GpmfItem& stream : device.children) {
      const std::vector<double> total = stream.Numbers("TSMP");
      if (stream.Find("GYRO") != nullptr && !total.empty()) return total[0];
    }
  }
  return std::nullopt;
}

// Whether payload `next` follows on from those before it, as far as the camera's count tells.
bool CountRunsOn(const Video& video, std::size_t next) {
  constexpr double kMostPayloads = 3.5;  // Between two totals, where a couple were lost.
  if (next == 0 || next >= video.gpmf.size()) return true;
  const std::optional<double> before = GyroTotal(video.gpmf[next - 1], video.path);
  const std::optional<double> after = GyroTotal(video.gpmf[next], video.path);
  if (!before || !after) return true;
  return *after > *before && *after - *before < kMostPayloads * *before / next;
}

void CheckChaptersContinue(const Video& video) {
  std::filesystem::path before = video.path;
  for (const Chapter& chapter : video.later_chapters) {
    if (!CountRunsOn(video, chapter.first_gpmf)) {
      throw NotNextChapter(chapter.path, before, "its telemetry is from another time");
    }
    before = chapter.path;
  }
}

}  // namespace

bool ReadEmbeddedLog(Intake& intake) {
  const Video& video = *intake.video;
  const bool gopro = !video.gpmf.empty();
  CheckChaptersContinue(video);
  Telemetry telemetry = gopro ? ParseGpmf(video.gpmf, ReadGpmfSettings(video.path), video.path)
                              : ParseCamm(video.camm);
  if (telemetry.imu.gyro_rad_s.empty() && telemetry.imu.accel_m_s2.empty()) return false;
  Recording& recording = intake.recording;
  recording.format = gopro ? "gpmf" : "camm";
  recording.imu = std::move(telemetry.imu);
  intake.log = video.path;
  intake.DeclareUnits(AccelSign::kUp);
  UseVideoTimes(intake);
  recording.frames_on_imu_clock = true;
  recording.stabilised = telemetry.stabilised;
  if (telemetry.readout_s) recording.shutter = Shutter{*telemetry.readout_s};
  SetExposures(telemetry, recording);
  if (!gopro) MoveToExposureStarts(telemetry.exposure_ns_by_time_ns, recording);
  SetCorrections(telemetry, intake);
  SetFieldOfView(telemetry, intake);
  return true;
}

}  // namespace plumbline::capture
