#include <fmt/format.h>

#include <algorithm>

#include "export/inertial/calibration.h"

namespace plumbline::exports {
namespace {

constexpr std::string_view kKalibrFiles =
    R"(Each sequence's calibration, as Kalibr writes and reads it. Its timeshift is for the times **as
they were recorded**. Do not use it with a `euroc` or `rosbag2` export: those are on one clock, and
have these files with a timeshift of zero.

| File | Content |
|---|---|
| `STEM/camchain-imucam.yaml` | `T_cam_imu`, `timeshift_cam_imu` (t_imu = t_cam + timeshift), and the camera, with **(0, 0)** at the centre of the top-left pixel |
| `STEM/imu.yaml` | The rate and the noise. Comments say what is measured and what assumed |
)";

// The log's clock minus the frames', both as recorded, in rising order.
std::vector<std::int64_t> RecordedShiftsNs(const Scene& scene, const Rig& rig) {
  std::vector<std::int64_t> shifts_ns;
  for (const Shot& shot : rig.shots) {
    const FrameInfo& frame = scene.frames()[shot.frame];
    shifts_ns.push_back(frame.imu_time_ns.value() - frame.time_ns);
  }
  std::ranges::sort(shifts_ns);
  return shifts_ns;
}

Written WriteKalibr(const Job& job) {
  constexpr double kHarmlessMs = 2;
  const Rig rig = RigOf(job);
  if (!IsRigidWithImu(job, rig)) return {};
  const std::vector<std::int64_t> shifts_ns = RecordedShiftsNs(job.scene, rig);
  const std::int64_t shift_ns = shifts_ns[shifts_ns.size() / 2];
  const double stray_ms =
      1e3 * ToSeconds(std::max(shifts_ns.back() - shift_ns, shift_ns - shifts_ns.front()));
  if (stray_ms > kHarmlessMs) {
    job.Warn(fmt::format(
        "one timeshift is off by up to {:.1f} ms; euroc and rosbag2 correct each frame's time",
        stray_ms));
  }
  const ImuAlignment alignment = FinestAlignment(job.scene.stored());
  if (alignment.gyro_factor != 1 || alignment.accel_factor != 1) {
    job.Warn(fmt::format(
        "T_cam_imu is for the log with its gyro multiplied by {:.6g} and its accelerometer by "
        "{:.6g}, as euroc and rosbag2 write it",
        alignment.gyro_factor, alignment.accel_factor));
  }
  WriteKalibrFiles(
      job, rig, TypicalCamera(job, rig), shift_ns,
      fmt::format("For the times as recorded, which stray from it by up to {:.1f} ms.", stray_ms));
  WriteShotTable(job, rig);
  return {.frames = static_cast<int>(rig.shots.size())};
}

}  // namespace

Format KalibrFormat() {
  static const std::string layout = InertialLayout(kKalibrFiles);
  return {.name = "kalibr",
          .layout = layout,
          .write = WriteKalibr,
          .has_pairs = false,
          .needs_video = true,
          .has_pictures = false};
}

}  // namespace plumbline::exports
