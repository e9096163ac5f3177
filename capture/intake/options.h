#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace plumbline::capture {

// Where a resting accelerometer's vector points: up on Android, down on Apple's devices.
enum class AccelSign { kUp, kDown };

struct IngestOptions {
  std::filesystem::path video;  // A video or a folder of images, instead of the recording's own.
  std::filesystem::path imu;    // A log, or an app's export as a folder or zip; likewise.
  // The log's columns in order, where their names do not tell: "t[ms],-,ax,ay,az,gx,gy,gz".
  std::string columns;
  std::optional<AccelSign> accel_sign;  // Of the log as written; overrides the format's.
  std::filesystem::path masks;          // A PNG or a folder of them, for FrameMasks.
  std::filesystem::path scratch_dir;    // For unpacking zips. Empty: the system's.
  // The files that continue `video`, in order. Empty: those that GoPro's naming tells.
  std::vector<std::filesystem::path> later_videos;
};

}  // namespace plumbline::capture
