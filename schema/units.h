#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

namespace plumbline {

inline constexpr double kStandardGravity = 9.80665;  // m/s²

constexpr double ToDegrees(double angle_rad) { return angle_rad * 180 / std::numbers::pi; }
constexpr double ToRadians(double angle_deg) { return angle_deg * std::numbers::pi / 180; }

// For durations. Subtract an origin from a Unix time first: a double cannot hold its nanoseconds.
constexpr double ToSeconds(std::int64_t time_ns) { return static_cast<double>(time_ns) / 1e9; }
inline std::int64_t ToNanoseconds(double time_s) { return std::llround(time_s * 1e9); }

}  // namespace plumbline
