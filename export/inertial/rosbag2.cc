#include <fmt/format.h>

#include <limits>
#include <map>

#include "export/inertial/calibration.h"
#include "export/inertial/mcap.h"
#include "export/inertial/ros_messages.h"

namespace plumbline::exports {
namespace {

constexpr std::string_view kRosbag2Files =
    R"(One ROS 2 bag for each sequence: the folder `STEM`, with `metadata.yaml` and `STEM_0.mcap`.

| Topic or file | Content |
|---|---|
| `/cam0/image_raw/compressed` | The images, with or without a pose |
| `/cam0/camera_info` | Each image's camera, with **(0, 0)** at the centre of the top-left pixel. A frame without a pose has that of the nearest with one |
| `/imu0` | At the gyro's times, with the accelerometer interpolated to them. The covariances are those of white noise |
| `/tf_static` | `cam0` in `imu0`. It is on `/tf`, for each image, where a stabiliser logged its rotation, and absent where it is unknown |
| `/ground_truth/segment_N/cam0`, `.../imu0` | **Sensor-to-world** poses in the frame `world_N`. A segment **without metric scale** is under `/unscaled` instead |
| `STEM/camchain-imucam.yaml`, `STEM/imu.yaml` | The calibration in Kalibr's form, if the picture is fixed to the IMU |
)";

// Reliable and transient-local, or tf2 would not hear it. One line serves MCAP and metadata.yaml.
constexpr std::string_view kLatchedQos =
    "[{history: 1, depth: 1, reliability: 1, durability: 1, deadline: {sec: 0, nsec: 0}, "
    "lifespan: {sec: 0, nsec: 0}, liveliness: 1, liveliness_lease_duration: {sec: 0, nsec: 0}, "
    "avoid_ros_namespace_conventions: false}]";

// Version 5 is Humble's, which later releases read too.
constexpr std::string_view kBagMetadata = R"(rosbag2_bagfile_information:
  version: 5
  storage_identifier: mcap
  duration:
    nanoseconds: {duration}
  starting_time:
    nanoseconds_since_epoch: {start}
  message_count: {count}
  topics_with_message_count:
{topics}  compression_format: ""
  compression_mode: ""
  relative_file_paths:
    - {file}
  files:
    - path: {file}
      starting_time:
        nanoseconds_since_epoch: {start}
      duration:
        nanoseconds: {duration}
      message_count: {count}
)";

std::string BagMetadata(const McapWriter& mcap, const std::string& file) {
  std::string topics;
  for (const McapWriter::Channel& channel : mcap.channels()) {
    topics += fmt::format(
        "    - topic_metadata:\n        name: {}\n        type: {}\n"
        "        serialization_format: cdr\n        offered_qos_profiles: \"{}\"\n"
        "      message_count: {}\n",
        channel.topic, channel.type, channel.qos, channel.messages);
  }
  return fmt::format(kBagMetadata, fmt::arg("duration", mcap.last_ns() - mcap.first_ns()),
                     fmt::arg("start", mcap.first_ns()), fmt::arg("count", mcap.messages()),
                     fmt::arg("topics", topics), fmt::arg("file", file));
}

// Takes the shots in order, and puts the IMU's readings between them.
class Bag {
 public:
  Bag(const Job& job, const Rig& rig)
      : job_(job),
        file_(job.scene.stem() + "_0.mcap"),
        mcap_(job.output.Place(job.scene.stem() + "/" + file_)),
        readings_(rig.readings),
        fixed_mount_(rig.cam_from_imu.has_value()) {
    const Sequence& sequence = job.scene.stored();
    gyro_variance_ = std::pow(GyroNoiseDensity(sequence), 2) / MedianStepS(rig.imu.gyro_rad_s);
    accel_variance_ = std::pow(AccelNoiseDensity(sequence), 2) / MedianStepS(rig.imu.accel_m_s2);
    if (!fixed_mount_) return;
    std::int64_t first_ns = rig.shots.front().time_ns;
    if (!readings_.empty()) first_ns = std::min(first_ns, readings_.front().time_ns);
    Add("/tf_static", TfType, first_ns, TfMessage(first_ns, Inverse(*rig.cam_from_imu)),
        kLatchedQos);
  }

  void AddShot(const Shot& shot, const std::string& image) {
    const std::int64_t time_ns = shot.time_ns;
    AddReadingsUntil(time_ns);
    if (shot.cam_from_imu && !fixed_mount_) {
      Add("/tf", TfType, time_ns, TfMessage(time_ns, Inverse(*shot.cam_from_imu)));
    }
    Add("/cam0/camera_info", CameraInfoType, time_ns,
        CameraInfoMessage(time_ns, job_.scene.CameraAt(shot.posed_frame)));
    const bool png = job_.options.image_format == ImageFormat::kPng;
    Add("/cam0/image_raw/compressed", CompressedImageType, time_ns,
        CompressedImageMessage(time_ns, png ? "png" : "jpeg", image));
    if (!shot.posed()) return;
    AddPose(shot, "cam0", Inverse(job_.scene.CamFromWorld(shot.frame)));
    if (shot.cam_from_imu) AddPose(shot, "imu0", WorldFromImu(job_.scene, shot));
  }

  void Finish() {
    AddReadingsUntil(std::numeric_limits<std::int64_t>::max());
    mcap_.Finish();
    job_.output.Append(job_.scene.stem() + "/metadata.yaml", BagMetadata(mcap_, file_));
  }

 private:
  void Add(const std::string& topic, RosType (*type_of)(), std::int64_t time_ns,
           const std::string& message, std::string_view qos = "") {
    if (!channels_.contains(topic)) {
      const RosType type = type_of();
      channels_[topic] = mcap_.AddChannel({topic, type.name, std::string(qos)}, type.definition);
    }
    mcap_.AddMessage(channels_[topic], time_ns, message);
  }

  void AddReadingsUntil(std::int64_t time_ns) {
    for (; !readings_.empty() && readings_[0].time_ns <= time_ns;
         readings_ = readings_.subspan(1)) {
      Add("/imu0", ImuType, readings_[0].time_ns,
          ImuMessage(readings_[0], gyro_variance_, accel_variance_));
    }
  }

  void AddPose(const Shot& shot, std::string_view sensor, const Pose& world_from_sensor) {
    const int segment = job_.scene.SegmentAt(shot.frame);
    const bool metric = job_.scene.frames()[shot.frame].metric;
    Add(fmt::format("/{}/segment_{}/{}", metric ? "ground_truth" : "unscaled", segment, sensor),
        PoseStampedType, shot.time_ns,
        PoseStampedMessage(shot.time_ns, fmt::format("world_{}", segment), world_from_sensor));
  }

  const Job& job_;
  std::string file_;
  McapWriter mcap_;
  std::map<std::string, int> channels_;
  std::span<const ImuReading> readings_;  // Those still to come.
  bool fixed_mount_;
  double gyro_variance_ = 0.0;
  double accel_variance_ = 0.0;
};

Written WriteRosbag2(const Job& job) {
  const Rig rig = RigOf(job);
  if (rig.shots.empty()) return {};
  Bag bag(job, rig);
  ForEachImage(job, rig, job.options.image_format,
               [&](const Shot& shot, const std::string& image) { bag.AddShot(shot, image); });
  bag.Finish();
  if (rig.cam_from_imu && !rig.readings.empty()) {
    WriteKalibrFiles(job, rig, TypicalCamera(job, rig));
  }
  WriteShotTable(job, rig);
  return {.frames = static_cast<int>(rig.shots.size())};
}

}  // namespace

Format Rosbag2Format() {
  static const std::string layout = InertialLayout(kRosbag2Files);
  return {.name = "rosbag2",
          .layout = layout,
          .write = WriteRosbag2,
          .has_pairs = false,
          .needs_video = true};
}

}  // namespace plumbline::exports
