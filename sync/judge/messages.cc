#include "sync/judge/messages.h"

#include <fmt/core.h>

#include "schema/units.h"

namespace plumbline {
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

Finding NoOffsetFits() {
  return {"time_offset", kError,
          "The log does not follow the camera's motion at any time offset or mounting, so it gives "
          "no gravity. Check that it belongs to this video, that the video plays at its real "
          "speed, and that stabilisation was off."};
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

Finding MountUnknown(bool poses_may_tell) {
  if (poses_may_tell) {
    return {"weak_motion", kWarning,
            "Without a gyroscope the image alone does not show the IMU's mounting. A full build "
            "will look for it with the poses; there is no gravity until then."};
  }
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

Finding Stabilised(bool declared, std::optional<double> shake_share) {
  const std::string cause =
      declared ? "The recording says that the video is stabilised"
               : fmt::format(
                     "The image shows only {:.0f}% of the shake in the gyroscope's log. The "
                     "video is stabilised (or the log is another recording's)",
                     100 * std::max(shake_share.value_or(0), 0.0));
  return {"stabilisation", kError,
          cause +
              ". That turns the image against the IMU by an unknown angle, so the frames keep "
              "their poses but get no gravity from it. Record again with stabilisation off."};
}

}  // namespace plumbline
