#include <fmt/ranges.h>

#include <set>

#include "export/formats/tables.h"
#include "export/inertial/rig.h"
#include "export/output/text.h"

namespace plumbline::exports {
namespace {

constexpr std::string_view kKaptureFiles =
    R"(One kapture 1.1 folder for each segment, with its posed frames.

| File | Content |
|---|---|
| `STEM/SEGMENT/sensors/sensors.txt` | `camN` for each camera in use; `gyro0` and `accel0` |
| `STEM/SEGMENT/sensors/trajectories.txt` | The cameras' poses, world-to-camera |
| `STEM/SEGMENT/sensors/rigs.txt` | The rig `phone`, whose axes are the IMU's. Its lever arm is zero in a segment without metric scale. Absent if the picture is not fixed to the IMU |
| `STEM/SEGMENT/sensors/records_*.txt`, `records_data/` | The images, and each sensor's samples up to a second beyond them |
| `STEM/SEGMENT/reconstruction/points3d.txt` | The points and their colours |
)";

Table KaptureTable(const Job& job, const std::filesystem::path& file, std::string_view columns) {
  return {job, file, fmt::format("# kapture format: 1.1\n# {}", columns), false};
}

struct KaptureSensor {
  std::string_view id;
  std::string_view type;
  std::string_view columns;
  std::span<const ImuSample> samples;
};

// Those that have samples near the shots.
std::vector<KaptureSensor> KaptureSensors(const Rig& rig, const std::vector<Shot>& shots) {
  const auto near = [&](const std::vector<ImuSample>& all) {
    const auto from = [&](std::int64_t time_ns) {
      return std::ranges::lower_bound(all, time_ns, {}, &ImuSample::time_ns);
    };
    return std::span<const ImuSample>(from(shots.front().time_ns - ToNanoseconds(1)),
                                      from(shots.back().time_ns + ToNanoseconds(1)));
  };
  std::vector<KaptureSensor> sensors = {
      {"gyro0", "gyroscope", "x_speed, y_speed, z_speed", near(rig.imu.gyro_rad_s)},
      {"accel0", "accelerometer", "x_accel, y_accel, z_accel", near(rig.imu.accel_m_s2)}};
  std::erase_if(sensors, [](const KaptureSensor& sensor) { return sensor.samples.empty(); });
  return sensors;
}

void WriteKaptureSensors(const Job& job, const Rig& rig, const std::vector<Shot>& shots,
                         const std::filesystem::path& folder) {
  Pose cam_from_imu = rig.cam_from_imu.value_or(Pose());
  if (!job.scene.frames()[shots.front().frame].metric) cam_from_imu.translation.setZero();
  Table sensors = KaptureTable(job, folder / "sensors.txt", "sensor_id, name, sensor_type, params");
  std::string members;
  std::set<int> cameras;
  for (const Shot& shot : shots) cameras.insert(job.scene.frames()[shot.frame].posed->camera);
  for (const int number : cameras) {
    const Camera& camera = job.scene.views().at(number).camera();
    sensors.Add(fmt::format("cam{}, , camera, {}, {}, {}, {}", number, ToString(camera.model),
                            camera.width, camera.height, fmt::join(camera.params, ", ")));
    members += fmt::format("phone, cam{}, {}\n", number, JoinPose(cam_from_imu, ", "));
  }
  for (const KaptureSensor& sensor : KaptureSensors(rig, shots)) {
    sensors.Add(fmt::format("{}, , {}", sensor.id, sensor.type));
    members += fmt::format("phone, {}, {}\n", sensor.id, JoinPose({}, ", "));
    Table records = KaptureTable(job, folder / fmt::format("records_{}.txt", sensor.type),
                                 fmt::format("timestamp, device_id, {}", sensor.columns));
    for (const auto& [time_ns, value] : sensor.samples) {
      records.Add(fmt::format("{}, {}, {}", time_ns, sensor.id, JoinNumbers(value, ", ")));
    }
    records.Flush();
  }
  sensors.Flush();
  if (!rig.cam_from_imu) return;
  KaptureTable(job, folder / "rigs.txt", "rig_id, sensor_id, qw, qx, qy, qz, tx, ty, tz").Flush();
  job.output.Append(folder / "rigs.txt", members);
}

TrackColours WriteKaptureImages(const Job& job, const std::vector<Shot>& shots,
                                const std::filesystem::path& folder) {
  Table images =
      KaptureTable(job, folder / "records_camera.txt", "timestamp, device_id, image_path");
  Table poses = KaptureTable(job, folder / "trajectories.txt",
                             "timestamp, device_id, qw, qx, qy, qz, tx, ty, tz");
  std::vector<int> frames;
  for (const Shot& shot : shots) {
    const PosedFrame& posed = *job.scene.frames()[shot.frame].posed;
    const std::string key = fmt::format("{}, cam{}, ", shot.time_ns, posed.camera);
    images.Add(key + ImageName(job, shot.frame));
    poses.Add(key + JoinPose(posed.cam_from_world, ", "));
    frames.push_back(shot.frame);
  }
  images.Flush();
  poses.Flush();
  return WriteImages(job, frames, folder / "records_data");
}

Written WriteKapture(const Job& job) {
  const Rig rig = RigOf(job);
  Written written;
  for (const std::vector<Shot>& shots : ShotsBySegment(job.scene, rig)) {
    const int segment = job.scene.SegmentAt(shots.front().frame);
    const std::filesystem::path folder = fmt::format("{}/{}", job.scene.stem(), segment);
    WriteKaptureSensors(job, rig, shots, folder / "sensors");
    const TrackColours colours = WriteKaptureImages(job, shots, folder / "sensors");
    Table points = KaptureTable(job, folder / "reconstruction/points3d.txt", "X, Y, Z, R, G, B");
    for (const Point& point : job.scene.Points(segment)) {
      points.Add(fmt::format("{}, {}", JoinNumbers(point.position, ", "),
                             fmt::join(colours.Of(point.track), ", ")));
    }
    points.Flush();
    written.frames += static_cast<int>(shots.size());
  }
  if (written.frames > 0) WriteShotTable(job, rig);
  return written;
}

}  // namespace

Format KaptureFormat() {
  static const std::string layout = InertialLayout(kKaptureFiles);
  return {.name = "kapture",
          .layout = layout,
          .write = WriteKapture,
          .has_pairs = false,
          .expects_rectified = true,
          .needs_video = true};
}

}  // namespace plumbline::exports
