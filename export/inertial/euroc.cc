#include <algorithm>

#include "export/formats/tables.h"
#include "export/inertial/calibration.h"
#include "export/output/text.h"

namespace plumbline::exports {
namespace {

constexpr std::string_view kEurocFiles =
    R"(One EuRoC (ASL) folder for each sequence. The body is the IMU. In the YAML files, **(0, 0)** is the
centre of the top-left pixel.

| File | Content |
|---|---|
| `STEM/mav0/cam0/` | `data/TIME.png` and `data.csv`, with or without a pose. `sensor.yaml` has the camera and `T_BS`, camera-to-IMU |
| `STEM/mav0/imu0/` | `data.csv` at the gyro's times, with the accelerometer interpolated to them. `sensor.yaml` has the noise, and says what is assumed |
| `STEM/mav0/state_groundtruth_estimateN/` | A metric segment; N is 0 for the longest. At each image: the **IMU-to-world** pose, the velocity from neighbouring poses, and the fitted biases, which are constant, and zero if unknown |
| `STEM/mav0/state_unscaled_estimateN/` | The same for a segment **without metric scale**. Its positions are the camera's |
| `STEM/camchain-imucam.yaml`, `STEM/imu.yaml` | The same calibration in Kalibr's form |
)";

constexpr std::string_view kEurocImuHeader =
    "#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1],"
    "a_RS_S_x [m s^-2],a_RS_S_y [m s^-2],a_RS_S_z [m s^-2]";

constexpr std::string_view kEurocStateHeader =
    "#timestamp, p_RS_R_x [{0}], p_RS_R_y [{0}], p_RS_R_z [{0}], q_RS_w [], q_RS_x [], q_RS_y [], "
    "q_RS_z [], v_RS_R_x [{0} s^-1], v_RS_R_y [{0} s^-1], v_RS_R_z [{0} s^-1], "
    "b_w_RS_S_x [rad s^-1], b_w_RS_S_y [rad s^-1], b_w_RS_S_z [rad s^-1], "
    "b_a_RS_S_x [m s^-2], b_a_RS_S_y [m s^-2], b_a_RS_S_z [m s^-2]";

std::string SensorHead(std::string_view type, std::string_view comment,
                       const Pose& imu_from_sensor) {
  return fmt::format("sensor_type: {}\ncomment: {}\nT_BS:\n  cols: 4\n  rows: 4\n  data: {}\n",
                     type, comment, YamlFloats(MatrixOf(imu_from_sensor)));
}

void WriteEurocCamera(const Job& job, const Rig& rig, const Camera& camera,
                      const std::filesystem::path& folder) {
  Table list(job, folder / "data.csv", "#timestamp [ns],filename", false);
  // Its readers take the extension for granted.
  ForEachImage(job, rig, ImageFormat::kPng, [&](const Shot& shot, const std::string& bytes) {
    job.output.Append(folder / fmt::format("data/{}.png", shot.time_ns), bytes);
    list.Add(fmt::format("{0},{0}.png", shot.time_ns));
  });
  list.Flush();
  const Lens lens = LensOf(camera);
  job.output.Append(
      folder / "sensor.yaml",
      fmt::format("{}rate_hz: {:.2f}\n{}distortion_model: {}\ndistortion_coefficients: {}\n",
                  SensorHead("camera", LeverArmRemark(rig), Inverse(*rig.cam_from_imu)),
                  1 / MedianStepS(rig.shots), CameraYaml(job, camera, ""),
                  lens.fisheye ? "equidistant" : "radial-tangential", YamlFloats(lens.distortion)));
}

void WriteEurocImu(const Job& job, const Rig& rig, const std::filesystem::path& folder) {
  Table table(job, folder / "data.csv", kEurocImuHeader, false);
  for (const ImuReading& reading : rig.readings) {
    table.Add(fmt::format("{},{},{}", reading.time_ns, JoinNumbers(reading.gyro_rad_s, ","),
                          JoinNumbers(reading.accel_m_s2, ",")));
  }
  table.Flush();
  job.output.Append(folder / "sensor.yaml",
                    fmt::format("{}rate_hz: {:.2f}\n{}", SensorHead("imu", "The body.", {}),
                                1 / MedianStepS(rig.readings), NoiseYamlOf(job.scene.stored())));
}

// The slope at shot k of the parabola through it and its two nearest, or of the line through two.
Eigen::Vector3d VelocityAt(const Scene& scene, const std::vector<Shot>& shots, int k) {
  const int count = static_cast<int>(shots.size());
  if (count < 2) return Eigen::Vector3d::Zero();
  const auto at_s = [&](int i) { return ToSeconds(shots[i].time_ns - shots[k].time_ns); };
  const auto slope = [&](int i) -> Eigen::Vector3d {
    return (WorldFromImu(scene, shots[i + 1]).translation -
            WorldFromImu(scene, shots[i]).translation) /
           (at_s(i + 1) - at_s(i));
  };
  if (count == 2) return slope(0);
  const int i = std::clamp(k - 1, 0, count - 3);
  return slope(i) - (slope(i + 1) - slope(i)) * (at_s(i) + at_s(i + 1)) / (at_s(i + 2) - at_s(i));
}

std::string BiasCells(const Sequence& sequence, int segment) {
  const ImuAlignment alignment = FinestAlignment(sequence);
  const SegmentFit fit = sequence.fusion ? sequence.fusion->segments.at(segment) : SegmentFit();
  return JoinNumbers(alignment.gyro_matrix.inverse() * alignment.gyro_bias_rad_s, ",") + "," +
         JoinNumbers(fit.accel_bias_m_s2.value_or(Eigen::Vector3d::Zero()), ",");
}

void WriteEurocStates(const Job& job, const std::vector<Shot>& shots, bool metric,
                      const std::filesystem::path& folder) {
  const int segment = job.scene.SegmentAt(shots.front().frame);
  const std::string biases = BiasCells(job.scene.stored(), segment);
  Table table(job, folder / "data.csv", fmt::format(kEurocStateHeader, metric ? "m" : "unit"),
              false);
  for (int k = 0; k < std::ssize(shots); ++k) {
    const Pose pose = WorldFromImu(job.scene, shots[k]);
    table.Add(fmt::format("{},{},{},{},{},{}", shots[k].time_ns, JoinNumbers(pose.translation, ","),
                          pose.rotation.w(), JoinNumbers(pose.rotation.vec(), ","),
                          JoinNumbers(VelocityAt(job.scene, shots, k), ","), biases));
  }
  table.Flush();
  job.output.Append(folder / "sensor.yaml",
                    SensorHead("visual-inertial",
                               fmt::format("Segment {}, in a world of its own.", segment), {}));
}

Written WriteEuroc(const Job& job) {
  const Rig rig = RigOf(job);
  if (!IsRigidWithImu(job, rig)) return {};
  const std::filesystem::path body = job.scene.stem() + "/mav0";
  const Camera& camera = TypicalCamera(job, rig);
  WriteEurocCamera(job, rig, camera, body / "cam0");
  WriteEurocImu(job, rig, body / "imu0");
  int scaled = 0;
  int unscaled = 0;
  for (const std::vector<Shot>& shots : ShotsBySegment(job.scene, rig)) {
    const bool metric = job.scene.frames()[shots.front().frame].metric;
    WriteEurocStates(job, shots, metric,
                     body / (metric ? fmt::format("state_groundtruth_estimate{}", scaled++)
                                    : fmt::format("state_unscaled_estimate{}", unscaled++)));
  }
  if (scaled > 1) job.Warn("its ground truth is in " + Count(scaled, "separate world"));
  if (unscaled > 0) {
    job.Warn("state_unscaled_estimateN holds " + Count(unscaled, "segment") +
             " without metric scale");
  }
  job.output.Append(body / "body.yaml", "comment: The body's axes are the IMU's.\n");
  WriteKalibrFiles(job, rig, camera);
  WriteShotTable(job, rig);
  return {.frames = static_cast<int>(rig.shots.size())};
}

}  // namespace

Format EurocFormat() {
  static const std::string layout = InertialLayout(kEurocFiles);
  return {.name = "euroc",
          .layout = layout,
          .write = WriteEuroc,
          .has_pairs = false,
          .needs_video = true};
}

}  // namespace plumbline::exports
