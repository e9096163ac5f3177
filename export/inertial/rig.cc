#include "export/inertial/rig.h"

#include <algorithm>
#include <limits>

#include "common/clock/log_steps.h"
#include "common/frames/copies.h"
#include "common/media/decoder.h"
#include "common/media/encoder.h"
#include "export/formats/tables.h"
#include "export/output/text.h"
#include "schema/parallel.h"

namespace plumbline::exports {
namespace {

constexpr std::string_view kInertialLayout =
    R"(| `STEM/frames.csv` | For each frame: its time here and as recorded, segment, `metric`, own camera (COLMAP's convention), `cam_from_imu` as a quaternion, `down` and `down_sigma_deg`. An empty cell is unknown |

- A frame's time is the middle of its middle row's exposure on the IMU's clock, in nanoseconds,
  without offset, drift, jitter or steps. Frames that only repeat the one before are left out.
- The gyro is in rad/s. The accelerometer is in m/s² and points up at rest. Both are in the IMU's
  own axes, made right-handed. They are corrected by any `--imu-profile`, and keep their biases.
- The lever arm comes from the visual-inertial fit, with a prior of 5 cm about zero, and is only as
  good as the motion allows. Without a metric segment it is unknown, and written as zero.
)";

int NearestPosed(const std::vector<int>& posed, int frame) {
  const auto after = std::ranges::lower_bound(posed, frame);
  if (after == posed.begin()) return *after;
  return after == posed.end() || frame - *(after - 1) < *after - frame ? *(after - 1) : *after;
}

std::vector<Shot> ShotsOf(const Job& job) {
  const Sequence& sequence = job.scene.stored();
  const std::vector<FrameInfo>& frames = job.scene.frames();
  const common::Originals originals(sequence.recording, sequence.tracks);
  std::vector<int> posed = originals.numbers();
  std::erase_if(posed, [&](int frame) { return !frames[frame].posed; });
  if (posed.empty()) return {};
  std::vector<Shot> shots;
  for (const int k : job.options.deskew ? posed : originals.numbers()) {
    const std::int64_t time_ns =
        frames[k].imu_time_ns
            ? common::SteadyClockNs(*frames[k].imu_time_ns, sequence.sync->log_steps)
            : frames[k].time_ns;
    if (shots.empty() || time_ns > shots.back().time_ns) {
      shots.push_back({k, time_ns, NearestPosed(posed, k)});
    }
  }
  return shots;
}

bool HasStabilisation(const Sequence& sequence, Severity severity) {
  return std::ranges::any_of(CurrentFindings(sequence), [&](const Finding& finding) {
    return finding.code == "stabilisation" && finding.severity == severity;
  });
}

void AddMount(const Scene& scene, Rig& rig) {
  const Sequence& sequence = scene.stored();
  const std::optional<Eigen::Quaterniond> mount = FinestAlignment(sequence).cam_from_imu;
  if (!mount || HasStabilisation(sequence, Severity::kError)) return;
  Pose body_from_imu{*mount};
  for (const SegmentFit& fit :
       sequence.fusion ? sequence.fusion->segments : std::vector<SegmentFit>()) {
    if (!fit.imu_in_cam_m) continue;
    body_from_imu.translation = *fit.imu_in_cam_m;  // The fit has one for all segments.
    rig.lever_arm_known = true;
  }
  const Pose turned{RotatedFromStored(scene.quarter_turns())};
  const std::vector<RecordedFrame>& frames = sequence.recording.frames;
  if (std::ranges::none_of(frames, [](const auto& one) { return one.cam_from_body.has_value(); })) {
    rig.cam_from_imu = turned * body_from_imu;
  }
  for (Shot& shot : rig.shots) {
    const std::optional<Eigen::Quaterniond>& cam_from_body = frames[shot.frame].cam_from_body;
    shot.cam_from_imu =
        cam_from_body ? turned * Pose{*cam_from_body} * body_from_imu : rig.cam_from_imu;
  }
}

void BringTimesIntoRange(Rig& rig) {
  std::int64_t first_ns = rig.shots.front().time_ns;
  std::int64_t last_ns = rig.shots.back().time_ns;
  for (const auto* samples : {&rig.imu.gyro_rad_s, &rig.imu.accel_m_s2}) {
    if (samples->empty()) continue;
    first_ns = std::min(first_ns, samples->front().time_ns);
    last_ns = std::max(last_ns, samples->back().time_ns);
  }
  if (first_ns > 0 && ToSeconds(last_ns) < std::numeric_limits<std::int32_t>::max()) return;
  rig.added_ns = ToNanoseconds(1) - first_ns;
  for (Shot& shot : rig.shots) shot.time_ns += rig.added_ns;
  for (ImuSample& sample : rig.imu.gyro_rad_s) sample.time_ns += rig.added_ns;
  for (ImuSample& sample : rig.imu.accel_m_s2) sample.time_ns += rig.added_ns;
}

int ShotsWithoutImu(const Rig& rig) {
  const std::int64_t longest_ns = LongestStepNs(rig.readings);
  return static_cast<int>(std::ranges::count_if(rig.shots, [&](const Shot& shot) {
    const auto after =
        std::ranges::lower_bound(rig.readings, shot.time_ns, {}, &ImuReading::time_ns);
    return after == rig.readings.begin() || after == rig.readings.end() ||
           after->time_ns - (after - 1)->time_ns > longest_ns;
  }));
}

void WarnOfWeakRig(const Job& job, const Rig& rig) {
  const Sequence& sequence = job.scene.stored();
  if (rig.readings.empty()) {
    job.Warn("it lacks a gyro, an accelerometer, or the offset of their clock");
    return;
  }
  if (!FinestAlignment(sequence).offset_sigma_s) {
    job.Warn("the offset between the camera's and the IMU's clocks was not measured");
  }
  if (std::ranges::none_of(rig.shots, [](const Shot& s) { return s.cam_from_imu.has_value(); })) {
    job.Warn("the rotation between its pictures and the IMU is unknown");
  } else if (HasStabilisation(sequence, Severity::kWarning)) {
    job.Warn("a stabiliser may move its pictures against the IMU; see `plumbline info`");
  }
  if (const int count = ShotsWithoutImu(rig); count > 0) {
    job.Warn("the IMU's log does not cover " + Count(count, "frame"));
  }
}

std::string ShotCells(const Scene& scene, const Shot& shot) {
  if (!shot.posed()) return ",,,,,,,,,,";
  const Camera& camera = scene.CameraAt(shot.frame);
  const Lens lens = LensOf(camera);
  return fmt::format("{},{:d},{},{},{},{}", scene.SegmentAt(shot.frame),
                     scene.frames()[shot.frame].metric, lens.fisheye ? "OPENCV_FISHEYE" : "OPENCV",
                     JoinNumbers(lens.focal_px, ","), JoinNumbers(lens.centre_px, ","),
                     JoinNumbers(lens.distortion, ","));
}

}  // namespace

Rig RigOf(const Job& job) {
  const Sequence& sequence = job.scene.stored();
  Rig rig{.shots = ShotsOf(job)};
  if (rig.shots.empty()) return rig;
  if (FinestAlignment(sequence).offset_ns) rig.imu = ImuStreamsOf(sequence);
  AddMount(job.scene, rig);
  BringTimesIntoRange(rig);
  rig.readings = JoinSensors(rig.imu);
  WarnOfWeakRig(job, rig);
  return rig;
}

bool IsRigidWithImu(const Job& job, const Rig& rig) {
  if (!rig.readings.empty() && rig.cam_from_imu) return true;
  job.Warn("this format needs an IMU that is fixed to the picture; kapture and rosbag2 do not");
  return false;
}

std::vector<std::vector<Shot>> ShotsBySegment(const Scene& scene, const Rig& rig) {
  std::vector<std::vector<Shot>> segments(scene.stored().reconstruction->segments);
  for (const Shot& shot : rig.shots) {
    if (shot.posed()) segments.at(scene.SegmentAt(shot.frame)).push_back(shot);
  }
  std::erase_if(segments, [](const std::vector<Shot>& shots) { return shots.empty(); });
  std::ranges::stable_sort(segments, std::greater(), &std::vector<Shot>::size);
  return segments;
}

Pose WorldFromImu(const Scene& scene, const Shot& shot) {
  Pose cam_from_imu = shot.cam_from_imu.value();
  if (!scene.frames()[shot.frame].metric) cam_from_imu.translation.setZero();
  return Inverse(scene.CamFromWorld(shot.frame)) * cam_from_imu;
}

void ForEachImage(const Job& job, const Rig& rig, ImageFormat format,
                  const std::function<void(const Shot&, const std::string&)>& take) {
  const int threads = job.options.threads;
  const std::unique_ptr<FrameSource> source = common::OpenDecoder(*job.scene.video(), threads);
  const auto codec = format == ImageFormat::kPng ? common::Codec::kPng : common::Codec::kJpeg;
  const std::size_t batch_size = std::min(2 * ThreadCount(threads), 32);
  for (std::span<const Shot> left = rig.shots; !left.empty();) {
    const std::span<const Shot> batch = left.first(std::min(batch_size, left.size()));
    left = left.subspan(batch.size());
    job.Reached("images", batch.front().frame);
    std::vector<Image> images;
    for (const Shot& shot : batch) images.push_back(source->Read(shot.frame, PixelFormat::kRgb));
    std::vector<std::string> files(batch.size());
    ParallelFor(static_cast<int>(batch.size()), threads, [&](int k) {
      files[k] = common::EncodeImage(
          codec, job.scene.MapImage(batch[k].posed_frame, std::move(images[k])));
    });
    for (std::size_t k = 0; k < batch.size(); ++k) take(batch[k], files[k]);
  }
}

void WriteShotTable(const Job& job, const Rig& rig) {
  Table table(job, job.scene.stem() + "/frames.csv",
              "frame,time_ns,recorded_time_ns,segment,metric,model,fx,fy,cx,cy,d1,d2,d3,d4,"
              "cam_from_imu_qw,cam_from_imu_qx,cam_from_imu_qy,cam_from_imu_qz,"
              "down_x,down_y,down_z,down_sigma_deg",
              false);
  for (const Shot& shot : rig.shots) {
    const FrameInfo& frame = job.scene.frames()[shot.frame];
    const std::optional<Pose>& mount = shot.cam_from_imu;
    table.Add(fmt::format(
        "{},{},{},{},{},{},{}", shot.frame, shot.time_ns, frame.time_ns, ShotCells(job.scene, shot),
        mount ? fmt::format("{},{}", mount->rotation.w(), JoinNumbers(mount->rotation.vec(), ","))
              : ",,,",
        frame.down ? JoinNumbers(*frame.down, ",") : ",,", CsvNumber(frame.down_sigma_deg)));
  }
  table.Flush();
}

std::string InertialLayout(std::string_view files) {
  return std::string(files).append(kInertialLayout);
}

}  // namespace plumbline::exports
