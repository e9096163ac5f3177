#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <optional>

#include "schema/imu.h"

namespace plumbline::sync {

// The thresholds that decide whether a sequence gets gravity and a scale.
struct SyncLimits {
  // An offset stands if the residual is this many times larger at a wrong time. Noise gives 1.
  double least_contrast = 2.0;
  double largest_offset_sigma_s = 0.02;  // A hand turns a phone by tenths of a degree in this time.
  double rival_residual_ratio = 1.3;     // Two offsets within this factor fit equally well.
  // An image with less of the gyro's shake is stabilised. No error of the fit loses half.
  double least_shake_share = 0.5;
  double good_mount_sigma_deg = 1.0;     // Gravity is no better than the mount, so more warns.
  double useless_mount_sigma_deg = 5.0;  // Worse than the bare accelerometer.
  double largest_scale_sigma = 0.05;     // As a share. Beyond it "metres" would mislead.
  double largest_tilt_sigma_deg = 1.5;   // Then fused_down would be no better than `down`.
  double largest_residual_m_s2 = 0.2;    // Of the visual-inertial fit: as much as 1.2° of tilt.
  // An accelerometer's bias is noted from the first, which moves `down` by 1.2°, and warns from the
  // second, which is beyond what makers allow. After a profile, the third warns.
  double large_accel_bias_m_s2 = 0.2;
  double harmful_accel_bias_m_s2 = 0.5;
  double large_profiled_bias_m_s2 = 0.1;
  double large_gain_error = 0.01;    // Noted: phones' gyros are typically within it.
  double largest_gain_error = 0.04;  // Not corrected: makers allow 3% at most.
  // A bend that the accelerometer sees in the poses warns if it exceeds both: several times the
  // error of `fused_down`, and of a pair's rotation in a second.
  double large_bend_deg = 0.3;
  double large_bend_deg_s = 0.02;
  double unconfirmed_bias_deg_s = 0.25;  // A bend about this fast escapes the veto.
};

// What the user knows better than the motion can show. Give both stages the same options.
struct SyncOptions {
  // t_imu = t_frame + offset. It is kept as given, and a finding says if the motion disagrees.
  std::optional<std::int64_t> time_offset_ns;
  // The mount, kept and checked likewise.
  std::optional<Eigen::Quaterniond> cam_from_imu;
  // Two crystals differ by 200 ppm at most, and a video of 29.97 frames a second that is labelled
  // as 30 adds 1000. More is corrected only if the user allows it.
  std::optional<double> max_drift_ppm;
  double LargestDrift() const { return 1e-6 * max_drift_ppm.value_or(1200); }
  std::optional<ImuProfile> imu_profile;  // The fuse stage takes it from the sync stage's result.
  SyncLimits limits;
};

}  // namespace plumbline::sync
