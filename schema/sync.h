#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "schema/finding.h"
#include "schema/imu.h"
#include "schema/pose.h"
#include "schema/recording.h"

namespace plumbline {

// The per-sequence constants that tie the IMU to the camera. What is unknown is absent.
struct ImuAlignment {
  std::optional<std::int64_t> offset_ns;  // t_imu = t_frame + offset, at mid-sequence.
  std::optional<double> offset_sigma_s;
  std::optional<double> drift_ppm;
  std::optional<Eigen::Quaterniond> cam_from_imu;  // Of the log after the factors below.
  // Factors that bring the log to rad/s and to m/s² pointing up, in right-handed axes.
  double gyro_factor = 1.0;
  double accel_factor = 1.0;
  Eigen::Vector3d gyro_bias_rad_s = Eigen::Vector3d::Zero();  // In IMU axes.
  // rate_rad_s = gyro_matrix * gyro_factor * logged - gyro_bias_rad_s. It is symmetric, and undoes
  // the errors of gain and axes that are left after any profile.
  Eigen::Matrix3d gyro_matrix = Eigen::Matrix3d::Identity();
};

struct FrameGravity {
  std::optional<std::int64_t> imu_time_ns;
  std::optional<Eigen::Vector3d> down;
  // The expected root-mean-square angle of its error, the constant part included.
  std::optional<double> down_sigma_deg;
};

struct SyncedFrame {
  std::int64_t steady_time_ns = 0;  // On the frame clock, with jitter removed.
  // How the image turned on the way to the next frame, in camera axes.
  std::optional<Eigen::Vector3d> image_rate_rad_s;
};

// The log's clock was set forward: its samples from `time_ns` on read `step_ns` too late.
struct ClockStep {
  std::int64_t time_ns = 0;
  std::int64_t step_ns = 0;
};

// The result of the sync stage.
struct Sync {
  ImuAlignment alignment;
  std::vector<SyncedFrame> frames;
  std::vector<FrameGravity> gravity;  // One per frame.
  // The camera's angular velocity, in its axes and on the frame clock, without bias. Empty
  // unless the gyro was found to follow the image.
  std::vector<ImuSample> gyro_in_cam_rad_s;
  std::optional<double> focal_px;  // Rough, from image motion.
  bool stabilised = false;
  std::vector<Finding> findings;
  std::optional<ImuProfile> profile;  // The user's, which the log was corrected by.
  ImuErrors imu;
  // In order. The offset is that of the log without them; `imu_time_ns` is on its clock as stored.
  std::vector<ClockStep> log_steps;
};

}  // namespace plumbline
