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

// Three weights, as in "80,10,10" or "0.8/0.1/0.1".
std::vector<double> ParseShares(const std::string& text);

// Both give the text back.
std::string ParseUrl(const std::string& text);
std::string ParseDate(const std::string& text);

// cam_from_imu, as a quaternion "qw,qx,qy,qz" or as the IMU's axes that lie along the camera's x, y
// and z, such as "-y,-x,-z".
Eigen::Quaterniond ParseMount(const std::string& text);

}  // namespace plumbline::cli
