#include "export/inertial/ros_messages.h"

#include <fmt/format.h>

#include <map>

#include "export/inertial/calibration.h"

namespace plumbline::exports {
namespace {

// Starts with a std_msgs/Header, or with an array of one element that does.
class Cdr {
 public:
  Cdr(std::int64_t time_ns, std::string_view frame, bool in_array = false) {
    constexpr std::int64_t kSecond = 1'000'000'000;
    if (in_array) Integer(1);
    Integer(time_ns / kSecond).Integer(time_ns % kSecond).Text(frame);
  }

  Cdr& Integer(std::int64_t value) { return Put(static_cast<std::uint32_t>(value)); }
  Cdr& Flag(bool value) { return Put(value); }

  Cdr& Bytes(std::string_view bytes) {
    Integer(std::ssize(bytes));
    body_ += bytes;
    return *this;
  }

  Cdr& Text(std::string_view text) { return Bytes(std::string(text) + '\0'); }

  // By rows.
  Cdr& Doubles(const Eigen::MatrixXd& values) {
    for (int row = 0; row < values.rows(); ++row) {
      for (int column = 0; column < values.cols(); ++column) Put(values(row, column));
    }
    return *this;
  }

  Cdr& Transform(const Pose& pose) {
    return Doubles(pose.translation).Doubles(pose.rotation.coeffs());
  }

  std::string Finish() const { return std::string("\0\1\0\0", 4) + body_; }

 private:
  // Each number is aligned to its own size.
  template <typename Number>
  Cdr& Put(Number value) {
    body_.resize((body_.size() + sizeof value - 1) / sizeof value * sizeof value);
    body_.append(reinterpret_cast<const char*>(&value), sizeof value);
    return *this;
  }

  std::string body_;
};

RosType TypeWith(std::string name, std::string fields, std::vector<std::string> used) {
  const std::map<std::string, std::string_view> fields_of = {
      {"std_msgs/Header", "builtin_interfaces/Time stamp\nstring frame_id\n"},
      {"builtin_interfaces/Time", "int32 sec\nuint32 nanosec\n"},
      {"geometry_msgs/Point", "float64 x\nfloat64 y\nfloat64 z\n"},
      {"geometry_msgs/Vector3", "float64 x\nfloat64 y\nfloat64 z\n"},
      {"geometry_msgs/Quaternion", "float64 x\nfloat64 y\nfloat64 z\nfloat64 w\n"},
      {"geometry_msgs/Pose",
       "geometry_msgs/Point position\ngeometry_msgs/Quaternion orientation\n"},
      {"geometry_msgs/Transform",
       "geometry_msgs/Vector3 translation\ngeometry_msgs/Quaternion rotation\n"},
      {"geometry_msgs/TransformStamped",
       "std_msgs/Header header\nstring child_frame_id\ngeometry_msgs/Transform transform\n"},
      {"sensor_msgs/RegionOfInterest",
       "uint32 x_offset\nuint32 y_offset\nuint32 height\nuint32 width\nbool do_rectify\n"}};
  used.insert(used.end(), {"std_msgs/Header", "builtin_interfaces/Time"});
  for (const std::string& type : used) {
    fields += fmt::format("{:=<80}\nMSG: {}\n{}", "", type, fields_of.at(type));
  }
  return {std::move(name), std::move(fields)};
}

}  // namespace

RosType CompressedImageType() {
  return TypeWith("sensor_msgs/msg/CompressedImage",
                  "std_msgs/Header header\nstring format\nuint8[] data\n", {});
}

std::string CompressedImageMessage(std::int64_t time_ns, std::string_view format,
                                   std::string_view bytes) {
  return Cdr(time_ns, "cam0").Text(format).Bytes(bytes).Finish();
}

RosType CameraInfoType() {
  return TypeWith("sensor_msgs/msg/CameraInfo",
                  "std_msgs/Header header\nuint32 height\nuint32 width\nstring distortion_model\n"
                  "float64[] d\nfloat64[9] k\nfloat64[9] r\nfloat64[12] p\nuint32 binning_x\n"
                  "uint32 binning_y\nsensor_msgs/RegionOfInterest roi\n",
                  {"sensor_msgs/RegionOfInterest"});
}

std::string CameraInfoMessage(std::int64_t time_ns, const Camera& camera) {
  const Lens lens = OpenCvLens(camera);
  Eigen::MatrixXd terms = Eigen::MatrixXd::Zero(lens.fisheye ? 4 : 5, 1);
  terms.topRows(4) = lens.distortion;
  Eigen::MatrixXd projection = Eigen::MatrixXd::Identity(3, 4);
  projection.diagonal().head(2) = lens.focal_px;
  projection.col(2).head(2) = lens.centre_px;
  Cdr message(time_ns, "cam0");
  message.Integer(camera.height).Integer(camera.width);
  message.Text(lens.fisheye ? "equidistant" : "plumb_bob").Integer(terms.size()).Doubles(terms);
  message.Doubles(projection.leftCols(3)).Doubles(Eigen::Matrix3d::Identity()).Doubles(projection);
  for (int k = 0; k < 6; ++k) message.Integer(0);  // No binning, and the whole picture.
  return message.Flag(false).Finish();
}

RosType ImuType() {
  return TypeWith("sensor_msgs/msg/Imu",
                  "std_msgs/Header header\ngeometry_msgs/Quaternion orientation\n"
                  "float64[9] orientation_covariance\ngeometry_msgs/Vector3 angular_velocity\n"
                  "float64[9] angular_velocity_covariance\n"
                  "geometry_msgs/Vector3 linear_acceleration\n"
                  "float64[9] linear_acceleration_covariance\n",
                  {"geometry_msgs/Quaternion", "geometry_msgs/Vector3"});
}

std::string ImuMessage(const ImuReading& reading, double gyro_variance, double accel_variance) {
  Eigen::Matrix3d no_orientation = Eigen::Matrix3d::Zero();
  no_orientation(0, 0) = -1;
  Cdr message(reading.time_ns, "imu0");
  message.Doubles(Eigen::Quaterniond::Identity().coeffs()).Doubles(no_orientation);
  message.Doubles(reading.gyro_rad_s).Doubles(gyro_variance * Eigen::Matrix3d::Identity());
  message.Doubles(reading.accel_m_s2).Doubles(accel_variance * Eigen::Matrix3d::Identity());
  return message.Finish();
}

RosType PoseStampedType() {
  return TypeWith("geometry_msgs/msg/PoseStamped",
                  "std_msgs/Header header\ngeometry_msgs/Pose pose\n",
                  {"geometry_msgs/Pose", "geometry_msgs/Point", "geometry_msgs/Quaternion"});
}

std::string PoseStampedMessage(std::int64_t time_ns, std::string_view world,
                               const Pose& world_from_sensor) {
  return Cdr(time_ns, world).Transform(world_from_sensor).Finish();
}

RosType TfType() {
  return TypeWith("tf2_msgs/msg/TFMessage", "geometry_msgs/TransformStamped[] transforms\n",
                  {"geometry_msgs/TransformStamped", "geometry_msgs/Transform",
                   "geometry_msgs/Vector3", "geometry_msgs/Quaternion"});
}

std::string TfMessage(std::int64_t time_ns, const Pose& imu_from_cam) {
  return Cdr(time_ns, "imu0", /*in_array=*/true).Text("cam0").Transform(imu_from_cam).Finish();
}

}  // namespace plumbline::exports
