#pragma once

#include <string>
#include <string_view>

#include "export/inertial/imu_streams.h"

// ROS 2 messages in little-endian CDR. The frames are `cam0` and `imu0`.

namespace plumbline::exports {

struct RosType {
  std::string name;
  std::string definition;  // With those of the types that it uses.
};

RosType CompressedImageType();
std::string CompressedImageMessage(std::int64_t time_ns, std::string_view format,
                                   std::string_view bytes);

RosType CameraInfoType();
std::string CameraInfoMessage(std::int64_t time_ns, const Camera& camera);

// The variances are those of one sample's noise.
RosType ImuType();
std::string ImuMessage(const ImuReading& reading, double gyro_variance, double accel_variance);

RosType PoseStampedType();
std::string PoseStampedMessage(std::int64_t time_ns, std::string_view world,
                               const Pose& world_from_sensor);

RosType TfType();
std::string TfMessage(std::int64_t time_ns, const Pose& imu_from_cam);

}  // namespace plumbline::exports
