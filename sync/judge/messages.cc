#include "sync/judge/messages.h"

#include <fmt/format.h>

#include "schema/units.h"

namespace plumbline::sync {
namespace {

using enum Severity;

constexpr const char* kMoveMore =
    "Record again for ten seconds or more, turning and tilting the phone unevenly as you move";

std::string Seconds(double time_s) {
  return std::abs(time_s) < 1 ? fmt::format("{:.1f} ms", 1e3 * time_s)
                              : fmt::format("{:.4f} s", time_s);
}

}  // namespace

Finding OffsetCorrected(std::int64_t offset_ns, double sigma_s) {
  return {"time_offset", kNote,
          fmt::format("The IMU's clock is {} {} the frames' (±{:.2f} ms); corrected.",
                      Seconds(std::abs(ToSeconds(offset_ns))),
                      offset_ns > 0 ? "ahead of" : "behind", 1e3 * sigma_s)};
}

Finding DriftCorrected(double drift_ppm, double slip_s) {
  return {"clock_drift", kNote,
          fmt::format("The IMU's clock runs {:.0f} ppm {} than the frames', {} over the video; "
                      "corrected.",
                      std::abs(drift_ppm), drift_ppm > 0 ? "faster" : "slower",
                      Seconds(std::abs(slip_s)))};
}

Finding DriftRefused(double drift_ppm) {
  return {
      "clock_drift", kError,
      fmt::format("The log fits the video only if its clock runs {:.0f} ppm {} than the frames', "
                  "which no crystal does, so it gives no gravity. Either a clock was set during "
                  "the recording, or the video or the log has a nominal rate instead of measured "
                  "times. If it is the rate, --max-drift {:.0f} lets it be corrected.",
                  std::abs(drift_ppm), drift_ppm > 0 ? "faster" : "slower",
                  1000 * std::ceil(1.2e-3 * std::abs(drift_ppm)))};
}

Finding ClockSetForward(std::string_view whose, double step_s, int frame) {
  return {"clock_step", kNote,
          fmt::format("The {} clock jumps forward by {} here, but the motion shows that no time "
                      "passed; corrected.",
                      whose, Seconds(step_s)),
          FrameRange{frame, frame}};
}

Finding OffsetStepped(double step_s, int frame) {
  return {
      "clock_step", kWarning,
      fmt::format("The IMU's clock {} {} on the frames' near this frame, as when a clock is set "
                  "or the video is cut. Both sides are corrected, but the frames around the "
                  "step get no gravity. Log with a clock that is never set, such as the time "
                  "since boot.",
                  step_s > 0 ? "gains" : "loses", Seconds(std::abs(step_s))),
      FrameRange{frame, frame}};
}

Finding GivenOffsetDisagrees(double apart_s, std::int64_t measured_ns) {
  // A hand turns a phone by a degree or more in this time.
  constexpr double kRuinousS = 0.05;
  return {"time_offset", apart_s > kRuinousS ? kError : kWarning,
          fmt::format("The motion shows an offset of {}, which is {} from the one given. The given "
                      "one is used; leave out --time-offset to use the measured one.",
                      Seconds(ToSeconds(measured_ns)), Seconds(apart_s))};
}

Finding OffsetUnknown(const Matching& matching, bool clocks_overlap) {
  std::string cause = "The video shows too little uneven motion to measure the time offset";
  if (matching.outcome == Outcome::kAmbiguous) {
    const double apart_s =
        matching.estimates[0].clock.shift_s - matching.estimates[1].clock.shift_s;
    cause = fmt::format("The motion repeats: two time offsets {} apart fit equally well",
                        Seconds(std::abs(apart_s)));
  }
  return {
      "weak_motion", clocks_overlap ? kWarning : kError,
      fmt::format("{}{}. {}, or give --time-offset.", cause,
                  clocks_overlap ? ", so the recorded clock is used unchecked"
                                 : ", and the two clocks do not overlap, so there is no gravity",
                  kMoveMore)};
}

Finding GivenOffsetMissesLog() {
  return {"time_offset", kError,
          "With the given offset the log does not overlap the video, so there is no gravity. "
          "--time-offset is the IMU's clock minus the frames', in seconds."};
}

Finding NoOffsetFits() {
  return {"time_offset", kError,
          "The log does not follow the camera's motion at any time offset or mounting, so it gives "
          "no gravity. Check that it belongs to this video, that the video plays at its real "
          "speed, and that stabilisation was off."};
}

Finding GyroAstray(FrameRange frames) {
  return {"gravity_mismatch", kWarning,
          "The gyroscope follows the poses elsewhere but not in these frames, so they get no "
          "gravity. A clock may have jumped, stabilisation may have set in, or something that "
          "moves may fill the picture. If the frames matter, record them again.",
          frames};
}

Finding MountFound(const Eigen::Quaterniond& cam_from_imu, bool mirrored, bool against_nominal) {
  const Eigen::Matrix3d cam_from_log = cam_from_imu.matrix() * (mirrored ? -1 : 1);
  std::string axes;
  double off_deg = 0;
  for (int row = 0; row < 3; ++row) {
    int column = 0;
    const double along = cam_from_log.row(row).cwiseAbs().maxCoeff(&column);
    off_deg = std::max(off_deg, ToDegrees(std::acos(std::min(along, 1.0))));
    axes += fmt::format("{}{}{}", row > 0 ? ", " : "", cam_from_log(row, column) < 0 ? '-' : '+',
                        "xyz"[column]);
  }
  const char* remark = "";
  if (against_nominal) remark = " That is not the app's usual mounting.";
  if (mirrored) remark = " The log's axes are left-handed: two are swapped, or one is reversed.";
  return {"axes", kNote,
          fmt::format("The camera's x, y, z lie within {:.1f}° of the log's {}.{} The measured "
                      "mounting is used.",
                      off_deg, axes, remark)};
}

Finding LooseMount(double sigma_deg) {
  return {
      "weak_motion", kWarning,
      fmt::format("The motion fixes the IMU's mounting only to ±{:.1f}°, and gravity may be off "
                  "by as much. {}, or give --mount.",
                  sigma_deg, kMoveMore)};
}

Finding GivenMountDisagrees(double apart_deg) {
  return {"axes", apart_deg > 10 ? kError : kWarning,
          fmt::format("The motion shows a mounting {:.1f}° from the one given. The given one is "
                      "used; leave out --mount to use the measured one.",
                      apart_deg)};
}

Finding NominalMountUnchecked() {
  return {"weak_motion", kWarning,
          fmt::format("The motion does not show the IMU's mounting, so the app's usual one is used "
                      "unchecked. {}, or give --mount.",
                      kMoveMore)};
}

Finding NeedsPoses(bool offset_known) {
  return {"weak_motion", kWarning,
          fmt::format("Without a gyroscope the image alone does not show the {}. A full build will "
                      "look again with the poses; log the gyroscope too, to know at once.",
                      offset_known ? "IMU's mounting" : "time offset")};
}

Finding MountUnknown() {
  return {"weak_motion", kError,
          fmt::format("The motion does not show the IMU's mounting and the recording does not name "
                      "it, so there is no gravity. {}, or give --mount.",
                      kMoveMore)};
}

Finding GyroInDegrees() {
  return {"units", kNote, "The gyroscope's values are in deg/s; converted to rad/s."};
}

Finding GyroBiasRemoved(double bias_rad_s) {
  return {"bias", kNote,
          fmt::format("The gyroscope has a bias of {:.3f} rad/s ({:.1f}°/s); removed.", bias_rad_s,
                      ToDegrees(bias_rad_s))};
}

Finding NoGyro() {
  return {
      "no_gyro", kWarning,
      "The log has no gyroscope, so gravity is an average of the accelerometer, and is off by a "
      "degree or more while the phone moves. Log the gyroscope or the system's gravity too."};
}

Finding NoGravityInLog() {
  return {"units", kError,
          "The log holds no gravity: its acceleration is missing or averages to nothing. Log the "
          "raw accelerometer, not linear acceleration."};
}

Finding SensorsInDifferentAxes() {
  return {"axes", kError,
          "The accelerometer's axes are not the gyroscope's: it follows the motion only with some "
          "of them swapped or reversed. The log gives no gravity. Correct its header or its signs, "
          "or name its columns with --columns."};
}

Finding LensSteadied(double shake_share) {
  return {"stabilisation", kWarning,
          fmt::format("The poses roll with the gyroscope but show only {:.0f}% of its shake in pan "
                      "or tilt, as when a lens steadies itself. The angle is small, so gravity is "
                      "kept; it may be off by a few tenths of a degree. Turn "
                      "optical stabilisation "
                      "off if the phone allows.",
                      100 * std::max(shake_share, 0.0))};
}

Finding CorrectionUnchecked() {
  return {"stabilisation", kWarning,
          "The video is stabilised, and the recording logs by how much. A full build checks that "
          "log against the poses and the gyroscope, and gives gravity if they agree."};
}

Finding CorrectionApplied() {
  return {"stabilisation", kNote,
          "The video is stabilised, and the recording logs by how much. With that taken out, the "
          "poses follow the gyroscope, so gravity is turned with the picture."};
}

Finding Stabilised(bool declared, std::optional<double> shake_share) {
  std::string cause = declared ? "The recording says that the video is stabilised"
                               : "The pictures lack their shutter's skew and do not follow the "
                                 "gyroscope, so the video is stabilised";
  if (!declared && shake_share) {
    cause = fmt::format(
        "The image shows only {:.0f}% of the shake in the gyroscope's log. The video is stabilised "
        "(or the log is another recording's)",
        100 * std::max(*shake_share, 0.0));
  }
  return {"stabilisation", kError,
          cause +
              ". That turns the image against the IMU by an unknown angle, so the frames keep "
              "their poses but get no `down`. They get `fused_down` if the motion allows. For "
              "both, record again with stabilisation off."};
}

}  // namespace plumbline::sync
