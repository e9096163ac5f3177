#include "export/inertial/calibration.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "common/inertial/imu_calibration.h"

namespace plumbline::exports {
namespace {

// By how much the other lens moves a corner of the picture, distortion aside.
double CornerShiftPx(const Camera& camera, const Lens& other) {
  const Lens lens = LensOf(camera);
  const Eigen::Vector2d zoom = other.focal_px.cwiseQuotient(lens.focal_px).array() - 1;
  return (zoom.cwiseAbs().cwiseProduct(Eigen::Vector2d(camera.width, camera.height) / 2) +
          (other.centre_px - lens.centre_px).cwiseAbs())
      .norm();
}

double DensityOf(const SensorErrors& errors, const common::AssumedNoise& assumed) {
  const bool measured = errors.noise_density && errors.noise_density->value > 0;
  return measured ? errors.noise_density->value : assumed.density;
}

std::string SensorNoiseYaml(std::string_view name, const SensorErrors& errors,
                            const common::AssumedNoise& assumed, std::string_view density_unit,
                            std::string_view walk_unit) {
  const double density = DensityOf(errors, assumed);
  return fmt::format(
      "{0}_noise_density: {1:.3e}  # {2}/sqrt(Hz), {3}\n"
      "{0}_random_walk: {4:.3e}  # {5}/sqrt(Hz), assumed\n",
      name, density, density_unit,
      density == assumed.density ? "assumed" : "measured in this recording", assumed.random_walk,
      walk_unit);
}

std::string ShutterRemark(const Job& job) {
  const std::optional<Shutter>& shutter = job.scene.stored().reconstruction->shutter;
  if (!shutter) return "Whether the shutter rolls is unknown.";
  if (shutter->readout_s == 0) return "The shutter is global.";
  if (job.options.deskew) return "The rolling shutter's skew is taken out of the images.";
  using enum ShutterDirection;
  constexpr std::array kClockwise = {kDown, kLeft, kUp, kRight};
  constexpr std::array kNames = {"downwards", "leftwards", "upwards", "rightwards"};
  const auto stored = std::ranges::find(kClockwise, shutter->direction) - kClockwise.begin();
  return fmt::format("The shutter rolls {} in {:.5f} s.",
                     kNames.at((stored + job.scene.quarter_turns()) % 4), shutter->readout_s);
}

}  // namespace

Lens OpenCvLens(const Camera& camera) {
  Lens lens = LensOf(camera);
  lens.centre_px.array() -= 0.5;
  return lens;
}

const Camera& TypicalCamera(const Job& job, const Rig& rig) {
  constexpr double kUnseenPx = 0.1;
  std::vector<const Camera*> cameras;
  for (const Shot& shot : rig.shots) cameras.push_back(&job.scene.CameraAt(shot.posed_frame));
  std::ranges::stable_sort(cameras, {}, [](const Camera* one) { return one->params[0]; });
  const Camera& typical = *cameras[cameras.size() / 2];
  double shift_px = 0;
  for (const Camera* camera : cameras) {
    shift_px = std::max(shift_px, CornerShiftPx(typical, LensOf(*camera)));
  }
  if (shift_px > kUnseenPx) {
    job.Warn(fmt::format(
        "its lens changes, so the one camera in the YAML files is off by up to {:.1f} px; "
        "frames.csv has each frame's own",
        shift_px));
  }
  return typical;
}

double GyroNoiseDensity(const Sequence& sequence) {
  return DensityOf(FinestImuErrors(sequence).gyro, common::kAssumedGyroNoise);
}

double AccelNoiseDensity(const Sequence& sequence) {
  return DensityOf(FinestImuErrors(sequence).accel, common::kAssumedAccelNoise);
}

std::string YamlFloats(const Eigen::MatrixXd& values) {
  const Eigen::MatrixXd by_rows = values.transpose();
  return fmt::format("[{:.12f}]", fmt::join(by_rows.data(), by_rows.data() + by_rows.size(), ", "));
}

Eigen::Matrix4d MatrixOf(const Pose& pose) {
  Eigen::Matrix4d matrix = Eigen::Matrix4d::Identity();
  matrix.topRows<3>() << pose.rotation.toRotationMatrix(), pose.translation;
  return matrix;
}

std::string CameraYaml(const Job& job, const Camera& camera, std::string_view indent) {
  const Lens lens = OpenCvLens(camera);
  return fmt::format(
      "{0}# {1}\n{0}resolution: [{2}, {3}]\n{0}camera_model: pinhole\n"
      "{0}# fu, fv, cu, cv. The centre of the top-left pixel is (0, 0).\n{0}intrinsics: {4}\n",
      indent, ShutterRemark(job), camera.width, camera.height,
      YamlFloats(Eigen::Vector4d(lens.focal_px.x(), lens.focal_px.y(), lens.centre_px.x(),
                                 lens.centre_px.y())));
}

std::string NoiseYamlOf(const Sequence& sequence) {
  const ImuErrors errors = FinestImuErrors(sequence);
  return "# White noise alone. Estimators often need larger figures, for errors of gain and axes.\n"
         "# `plumbline calibrate` measures the random walks from a long log at rest.\n" +
         SensorNoiseYaml("gyroscope", errors.gyro, common::kAssumedGyroNoise, "rad/s", "rad/s^2") +
         SensorNoiseYaml("accelerometer", errors.accel, common::kAssumedAccelNoise, "m/s^2",
                         "m/s^3");
}

std::string_view LeverArmRemark(const Rig& rig) {
  return rig.lever_arm_known
             ? "The translation, in metres, is fitted with a prior of 5 cm about zero; refine it."
             : "The translation was not measured, and is written as zero.";
}

void WriteKalibrFiles(const Job& job, const Rig& rig, const Camera& camera,
                      std::int64_t timeshift_ns, std::string_view clocks) {
  const Eigen::Matrix4d cam_from_imu = MatrixOf(rig.cam_from_imu.value());
  std::string rows;
  for (int row = 0; row < 4; ++row) rows += "    - " + YamlFloats(cam_from_imu.row(row)) + "\n";
  const Lens lens = LensOf(camera);
  job.output.Append(
      job.scene.stem() + "/camchain-imucam.yaml",
      fmt::format("cam0:\n  # {}\n  T_cam_imu:\n{}  # t_imu = t_cam + timeshift, in seconds.\n"
                  "  # {}\n  timeshift_cam_imu: {:.9f}\n{}  distortion_model: {}\n"
                  "  distortion_coeffs: {}\n  cam_overlaps: []\n  rostopic: /cam0/image_raw\n",
                  LeverArmRemark(rig), rows, clocks, ToSeconds(timeshift_ns),
                  CameraYaml(job, camera, "  "), lens.fisheye ? "equidistant" : "radtan",
                  YamlFloats(lens.distortion)));
  job.output.Append(job.scene.stem() + "/imu.yaml",
                    fmt::format("rostopic: /imu0\nupdate_rate: {:.2f}  # Hz\n{}",
                                1 / MedianStepS(rig.readings), NoiseYamlOf(job.scene.stored())));
}

}  // namespace plumbline::exports
