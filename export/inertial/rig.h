#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "export/formats/format.h"
#include "export/inertial/imu_streams.h"

namespace plumbline::exports {

// A frame that is no copy of another.
struct Shot {
  int frame = 0;
  std::int64_t time_ns = 0;  // When its middle row was exposed.
  int posed_frame = 0;       // Itself, or else the nearest with a pose, whose camera it takes.
  // In metres, into the exported camera's axes. Absent where the picture's rotation is unknown.
  std::optional<Pose> cam_from_imu;

  bool posed() const { return posed_frame == frame; }
};

// A scene's camera and IMU on one clock: the IMU's, or the frames' if no offset is known, and then
// there are no samples. Times are positive, and their seconds fit in 31 bits, as ROS requires.
struct Rig {
  std::vector<Shot> shots;  // In strictly rising time.
  ImuStreams imu;
  std::vector<ImuReading> readings;
  std::optional<Pose> cam_from_imu;  // If all shots have the same.
  bool lever_arm_known = false;      // Otherwise the IMU is put at the camera's centre.
  std::int64_t added_ns = 0;         // To all times, to bring them into that range.
};

// Warns of what would mislead an estimator.
Rig RigOf(const Job& job);

// Whether the rig has both sensors and a fixed mount. If not, warns why.
bool IsRigidWithImu(const Job& job, const Rig& rig);

// The posed shots of each segment that has any, the longest first.
std::vector<std::vector<Shot>> ShotsBySegment(const Scene& scene, const Rig& rig);

// Of a posed shot with a mount. A world without metric scale has no room for the lever arm.
Pose WorldFromImu(const Scene& scene, const Shot& shot);

// Hands over each shot's image file, in order.
void ForEachImage(const Job& job, const Rig& rig, ImageFormat format,
                  const std::function<void(const Shot&, const std::string&)>& take);

// STEM/frames.csv: what the formats have no place for.
void WriteShotTable(const Job& job, const Rig& rig);

// What the README of each of these formats says after its own `files`.
std::string InertialLayout(std::string_view files);

}  // namespace plumbline::exports
