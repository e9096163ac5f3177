#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>
#include <vector>

#include "schema/finding.h"

// What `plumbline calibrate` measures and writes. The gyro is in rad/s, the accelerometer in m/s².
namespace plumbline::common {

// reading = gain * true value + bias, with a sigma for each entry.
struct SensorModel {
  Eigen::Matrix3d gain = Eigen::Matrix3d::Identity();
  Eigen::Vector3d bias = Eigen::Vector3d::Zero();
  Eigen::Matrix3d gain_sigma = Eigen::Matrix3d::Zero();
  Eigen::Vector3d bias_sigma = Eigen::Vector3d::Zero();
};

// Both gains lead from the axes in which the accelerometer's is symmetric.
struct ImuModel {
  SensorModel gyro;
  SensorModel accel;
};

struct AllanPoint {
  double tau_s = 0.0;
  Eigen::Vector3d deviation = Eigen::Vector3d::Zero();  // Of x, y and z.
  double degrees_of_freedom = 0.0;                      // Of each axis's variance.
};

// The root mean square over the three axes.
struct NoiseFigure {
  enum class Basis { kMeasured, kUpperBound, kAssumed };

  double value = 0.0;
  Basis basis = Basis::kAssumed;
  std::optional<double> sigma;  // Of one that is measured.
};

// Round figures for a phone, for when the log shows none.
struct AssumedNoise {
  double density;
  double random_walk;
};
inline constexpr AssumedNoise kAssumedGyroNoise = {2e-4, 2e-5};
inline constexpr AssumedNoise kAssumedAccelNoise = {2e-3, 3e-4};

struct SensorNoise {
  double rate_hz = 0.0;
  std::vector<AllanPoint> allan;  // Empty if the phone never lay still.
  NoiseFigure density;            // The sensor's unit per root hertz.
  NoiseFigure random_walk;        // Of the bias: the sensor's unit per root second.
};

struct ImuCalibration {
  std::optional<ImuModel> model;          // Absent if the log does not determine it.
  std::optional<SensorNoise> gyro_noise;  // Absent without a gyro.
  SensorNoise accel_noise;
  double gravity_m_s2 = 0.0;  // The accelerometer's gain is relative to it.
  int attitudes = 0;
  double lying_s = 0.0;  // The time behind the noise figures.
  std::vector<std::string> missing_attitudes;
  std::vector<Finding> findings;  // An error says why there is no model.
};

}  // namespace plumbline::common
