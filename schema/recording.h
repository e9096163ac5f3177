#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "schema/camera.h"
#include "schema/finding.h"
#include "schema/pose.h"
#include "schema/shutter.h"

namespace plumbline {

struct ImuSample {
  std::int64_t time_ns = 0;
  Eigen::Vector3d value = Eigen::Vector3d::Zero();
};

// Streams in the IMU's own axes and clock, each in strictly rising time. Any may be empty.
struct ImuLog {
  std::vector<ImuSample> gyro_rad_s;
  std::vector<ImuSample> accel_m_s2;    // Points up at rest, as on Android.
  std::vector<ImuSample> gravity_m_s2;  // The OS's fused estimate; points up too.
  // Where the file names no unit the values are as written, and the sync stage works it out.
  bool gyro_unit_known = false;
  bool accel_unit_known = false;  // Of acceleration and gravity.
  bool accel_sign_known = false;  // From the format or the user.
  std::optional<Eigen::Quaterniond> nominal_cam_from_imu;
};

enum class GravitySource { kImu, kOsFused, kVio, kGiven };
std::string_view ToString(GravitySource source);

struct RecordedFrame {
  std::int64_t time_ns = 0;
  std::optional<std::int64_t> exposure_ns;
  std::optional<Eigen::Vector3d> given_down;  // With GravitySource::kVio or kGiven.
  std::optional<Pose> given_cam_from_world;   // Imported ground truth, kept as it is.
  // What the app logged for this frame, with any shift by a stabiliser in the principal point. Only
  // its changes from frame to frame are believed, and only as a prior.
  std::optional<Lens> logged_lens;
  // A stabiliser's logged correction. The body's axes are the camera's when it corrects nothing.
  std::optional<Eigen::Quaterniond> cam_from_body;
};

// What a recording says about itself, in this project's conventions.
struct Recording {
  std::string name;
  std::string format;  // The reader that recognised it.
  int width = 0;       // 0 without a video.
  int height = 0;
  int rotation_tag_deg = 0;           // Clockwise, to show it upright.
  std::vector<RecordedFrame> frames;  // Every shown frame.
  bool frames_on_imu_clock = false;   // False for the video's own times, which start anywhere.
  ImuLog imu;
  GravitySource gravity_source = GravitySource::kImu;
  std::optional<Camera> nominal_camera;  // From the app: a start, refined later.
  std::optional<Shutter> shutter;
  std::optional<bool> stabilised;
  std::vector<Finding> findings;
  // A frame's instant is then half of its exposure_ns after its time.
  bool times_mark_exposure_start = false;
  double pixel_aspect = 1.0;  // A stored pixel's width over its height, as the video's tag says.
  bool mirror_tag = false;    // A player flips it left to right, and then turns it.
};

}  // namespace plumbline
