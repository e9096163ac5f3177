#pragma once

#include <string>

#include "export/inertial/rig.h"

// A rig's calibration, in the terms that Kalibr, EuRoC and ROS share.

namespace plumbline::exports {

// With (0, 0) at the centre of the top-left pixel.
Lens OpenCvLens(const Camera& camera);

// For formats that hold one camera: that of the median focal length. Warns if others differ.
const Camera& TypicalCamera(const Job& job, const Rig& rig);

// Where a sensor's noise was not measured, a phone's is assumed.
double GyroNoiseDensity(const Sequence& sequence);
double AccelNoiseDensity(const Sequence& sequence);

// A matrix by rows, as a list of numbers that YAML 1.1 takes for floats.
std::string YamlFloats(const Eigen::MatrixXd& values);
Eigen::Matrix4d MatrixOf(const Pose& pose);

// Lines of YAML, each after `indent`. The first are the camera's but for its distortion.
std::string CameraYaml(const Job& job, const Camera& camera, std::string_view indent);
std::string NoiseYamlOf(const Sequence& sequence);
std::string_view LeverArmRemark(const Rig& rig);

// Kalibr's camchain-imucam.yaml and imu.yaml in STEM/, for a rigid rig with an IMU.
// t_imu = t_cam + timeshift; `clocks` says which times those are.
void WriteKalibrFiles(const Job& job, const Rig& rig, const Camera& camera,
                      std::int64_t timeshift_ns = 0,
                      std::string_view clocks = "This export's images are on the IMU's clock.");

}  // namespace plumbline::exports
