#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <string>
#include <vector>

// Flags' values. Each function throws a UsageError that says what it expects.

namespace plumbline::cli {

double ParseNumber(const std::string& text);
int ParseCount(const std::string& text, int least);

// "10,30,90", sorted and without repeats.
std::vector<int> ParseGaps(const std::string& text);

// Keeps every nanosecond, even of a Unix time.
std::int64_t ParseSecondsAsNs(const std::string& text);

// "1280x720".
Eigen::Vector2i ParseSize(const std::string& text);

// cam_from_imu, as a quaternion "qw,qx,qy,qz" or as the IMU's axes that lie along the camera's x, y
// and z, such as "-y,-x,-z".
Eigen::Quaterniond ParseMount(const std::string& text);

}  // namespace plumbline::cli
