#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "common/frames/copies.h"
#include "common/media/decoder.h"
#include "common/media/mp4_writer.h"
#include "export/formats/format.h"
#include "export/formats/tables.h"
#include "export/output/text.h"
#include "export/scene/pixel_aspect.h"
#include "schema/parallel.h"
#include "schema/statistics.h"
#include "schema/units.h"

namespace plumbline::exports {
namespace {

using Run = std::vector<int>;  // Frames that follow each other, but for copies.

// A whole number, since recorded times jitter. Tools repeat or drop frames unless it is constant.
double FrameRateHz(const Scene& scene) {
  const std::vector<FrameInfo>& frames = scene.frames();
  const common::Originals originals(scene.stored().recording, scene.stored().tracks);
  const std::vector<int>& numbers = originals.numbers();
  std::vector<double> intervals_s;
  for (std::size_t k = 1; k < numbers.size(); ++k) {
    intervals_s.push_back(ToSeconds(frames[numbers[k]].time_ns - frames[numbers[k - 1]].time_ns));
  }
  return std::round(1 / std::clamp(Median(intervals_s).value_or(1.0 / 30), 0.001, 1.0));
}

common::Mp4Options ClipOptions(const Scene& scene, int reorder_frames) {
  const double aspect = ShownPixelAspect(scene.stored(), scene.quarter_turns());
  const bool tagged = aspect != 1 || scene.stored().recording.pixel_aspect != 1;
  return {.frame_rate_hz = FrameRateHz(scene),
          .reorder_frames = reorder_frames,
          .pixel_aspect = tagged ? std::optional(aspect) : std::nullopt};
}

// Packets that hold the frames and no others, and need no others to be decoded.
struct Excerpt {
  int first_packet = 0;
  std::vector<int> frames;  // Of each packet, counted from the first frame.
  int reorder_frames = 0;
};

std::optional<Excerpt> FindExcerpt(const VideoStream& stream, FrameRange range) {
  if ((stream.codec != "h264" && stream.codec != "hevc") || stream.extradata.empty()) {
    return std::nullopt;
  }
  const std::vector<int> packets = common::PacketOfEachFrame(stream);
  const int count = range.last - range.first + 1;
  Excerpt excerpt{.first_packet = packets.at(range.first), .frames = std::vector<int>(count)};
  if (!stream.packets[excerpt.first_packet].keyframe) return std::nullopt;
  for (int frame = 0; frame < count; ++frame) {
    const int place = packets.at(range.first + frame) - excerpt.first_packet;
    if (place < 0 || place >= count) return std::nullopt;
    excerpt.frames[place] = frame;
    excerpt.reorder_frames = std::max(excerpt.reorder_frames, place - frame);
  }
  return excerpt;
}

void CopyPackets(const Job& job, const Excerpt& excerpt, const std::filesystem::path& path) {
  PacketSource& video = *job.scene.video();
  common::Mp4Writer file(path, video.Stream(), ClipOptions(job.scene, excerpt.reorder_frames));
  int packet = excerpt.first_packet;
  for (const int frame : excerpt.frames) {
    job.Reached("video", packet);
    file.Write({video.Read(packet), frame, video.Stream().packets[packet].keyframe});
    ++packet;
  }
  file.Finish();
}

void Reencode(const Job& job, const Run& run, const std::filesystem::path& path) {
  const std::unique_ptr<FrameSource> source =
      common::OpenDecoder(*job.scene.video(), job.options.threads);
  const auto read = [&](int frame) {
    job.Reached("video", frame);
    return job.scene.MapImage(frame, source->Read(frame, PixelFormat::kRgb));
  };
  const double rate_hz = FrameRateHz(job.scene);
  const Image first = read(run[0]);
  // With the source's matrix, even a reader that ignores the tag sees the same colours in both.
  const std::string& matrix = job.scene.video()->Stream().colour_space;
  common::Encoder encoder(common::Codec::kH264, first.width, first.height,
                          {.frame_rate_hz = rate_hz,
                           .bt709 = matrix == "bt709" || matrix.starts_with("bt2020"),
                           .threads = ThreadCount(job.options.threads)});
  common::Mp4Writer file(path, encoder.Stream(), ClipOptions(job.scene, 0));
  const auto write = [&](const std::vector<common::CodedPicture>& pictures) {
    for (const common::CodedPicture& picture : pictures) file.Write(picture);
  };
  write(encoder.Encode(first));
  for (const int frame : std::span(run).subspan(1)) write(encoder.Encode(read(frame)));
  write(encoder.Finish());
  file.Finish();
}

// Writes frames of the scene as an MP4 file with exactly those frames and no rotation tag. The
// coded pictures are copied if they stand alone and keep their pixels, and else re-encoded.
// Returns whether they were copied.
bool WriteClip(const Job& job, const Run& frames, const std::filesystem::path& relative) {
  const bool changed = job.scene.ChangesPixels() || frames.back() - frames[0] >= std::ssize(frames);
  const std::optional<Excerpt> excerpt =
      changed ? std::nullopt : FindExcerpt(job.scene.video()->Stream(), {frames[0], frames.back()});
  if (excerpt) {
    CopyPackets(job, *excerpt, job.output.Place(relative));
  } else {
    Reencode(job, frames, job.output.Place(relative));
  }
  return excerpt.has_value();
}

constexpr std::string_view kPhoneLayout =
    R"(The layout of the published Phone dataset. Each folder `NN` is one run of consecutive frames that
share a segment and have both a pose and gravity, without any copies of frames. Line k of its text files belongs to frame k of its
video, from 0.

| File | Content |
|---|---|
| `NN/NN.m4v` | The video, at a constant rate and without a rotation tag. Absent if none was recorded |
| `NN/NN_pose.txt` | 12 numbers a line: `[R \| C]` by rows. **The last column is the camera's centre, not t**: t = -R C |
| `NN/NN_gravity.txt` | 9 numbers a line: the rotation G by rows. **Its second row is `down`**, so G·down = (0, 1, 0), and G13 = 0 |
| `index.csv` | Each folder's sequence, segment, first frame in that sequence, and whether its unit is the metre |
| `extras/NN_calibration.csv` | Intrinsics. A model's unused coefficients are 0 |
| `extras/NN_timestamps.csv` | Each frame's time as recorded (nominal if imported), its time on the IMU's clock, and its camera |
| `extras/NN_gravity_sigma.csv` | Each frame's `down_sigma_deg`, the sigma of `down`; empty where it is unknown |
| `extras/NN_pairs.csv` | Each pair's relative pose, its uncertainty, and how hard it is: `overlap`, `parallax_deg`, `rotation_deg`, `difficulty`. Frames are numbered as in `NN`, and may be any distance apart |
| `extras/NN_matches.csv` | The pairs' matches, in pixels |
| `extras/NN_points.ply` | The segment's 3D points, in the world of the poses |
)";

std::vector<Run> CompleteRuns(const Scene& scene) {
  const common::Originals originals(scene.stored().recording, scene.stored().tracks);
  std::vector<Run> runs;
  int previous = -1;
  for (const int k : originals.numbers()) {
    const int before = std::exchange(previous, k);
    if (!scene.frames()[k].posed || !scene.frames()[k].down) continue;
    if (runs.empty() || runs.back().back() != before ||
        scene.SegmentAt(k) != scene.SegmentAt(before)) {
      runs.emplace_back();
    }
    runs.back().push_back(k);
  }
  return runs;
}

// An imported `NN` keeps its number; every other run takes the lowest that is free.
std::string FolderName(const Job& job) {
  const std::string& name = job.scene.name();
  const bool number = name.size() >= 2 && name.find_first_not_of("0123456789") == std::string::npos;
  if (number && job.imported_names.contains(name) && !job.output.Has(name)) return name;
  for (int next = 0;; ++next) {
    std::string folder = fmt::format("{:02}", next);
    if (!job.imported_names.contains(folder) && !job.output.Has(folder)) return folder;
  }
}

// Turns rays into axes whose y is gravity. Any yaw will do when looking straight up or down.
Eigen::Matrix3d AlignedFromCam(const Eigen::Vector3d& down) {
  const double in_plane = std::hypot(down.x(), down.y());
  const Eigen::Vector3d right = in_plane < 1e-12
                                    ? Eigen::Vector3d::UnitX()
                                    : Eigen::Vector3d(down.y() / in_plane, -down.x() / in_plane, 0);
  Eigen::Matrix3d rows;
  rows << right.transpose(), down.transpose(), right.cross(down).transpose();
  return rows;
}

std::string Line(const Eigen::MatrixXd& matrix) {
  std::string line;
  for (int row = 0; row < matrix.rows(); ++row) {
    for (int column = 0; column < matrix.cols(); ++column) {
      const double value = matrix(row, column);
      line += fmt::format("{:.8f}\t", std::abs(value) < 5e-9 ? 0.0 : value);  // Never -0.
    }
  }
  return line + '\n';
}

void WriteLines(const Job& job, const Run& run, const std::string& prefix) {
  std::string poses;
  std::string gravity;
  for (const int k : run) {
    const Pose& cam_from_world = job.scene.CamFromWorld(k);
    Eigen::MatrixXd pose(3, 4);
    pose << cam_from_world.rotation.toRotationMatrix(), Centre(cam_from_world);
    poses += Line(pose);
    gravity += Line(AlignedFromCam(*job.scene.frames()[k].down));
  }
  job.output.Append(prefix + "_pose.txt", poses);
  job.output.Append(prefix + "_gravity.txt", gravity);
}

void WriteTimestamps(const Job& job, const Run& run, const std::string& file) {
  Table table(job, file, "frame,time_ns,imu_time_ns,camera", false);
  for (const int k : run) {
    const FrameInfo& frame = job.scene.frames()[k];
    table.Add(fmt::format("{},{},{},{}", NumberIn(run, k), frame.time_ns,
                          CsvNumber(frame.imu_time_ns),
                          job.scene.views().empty() ? "" : fmt::to_string(frame.posed->camera)));
  }
  table.Flush();
}

void WriteGravitySigmas(const Job& job, const Run& run, const std::string& file) {
  Table table(job, file, "frame,down_sigma_deg", false);
  for (const int k : run) {
    table.Add(
        fmt::format("{},{}", NumberIn(run, k), CsvNumber(job.scene.frames()[k].down_sigma_deg)));
  }
  table.Flush();
}

// Returns the number of pairs.
int WriteExtras(const Job& job, const Run& run, const std::string& prefix) {
  std::vector<Pair> pairs;
  std::ranges::copy_if(job.pairs, std::back_inserter(pairs), [&](const Pair& pair) {
    return pair.frame1 >= run[0] && pair.frame2 <= run.back();
  });
  WriteTimestamps(job, run, prefix + "_timestamps.csv");
  WriteGravitySigmas(job, run, prefix + "_gravity_sigma.csv");
  WritePairTable(job, pairs, run, prefix + "_pairs.csv", false);
  if (!job.scene.views().empty()) {
    WriteCameraTable(job, prefix + "_calibration.csv", false);
    WriteMatchTable(job, pairs, run, prefix + "_matches.csv", false);
    job.output.Append(prefix + "_points.ply",
                      PointCloud(job.scene.Points(job.scene.SegmentAt(run[0])), nullptr));
  }
  return static_cast<int>(pairs.size());
}

Written WritePhone(const Job& job) {
  const Scene& scene = job.scene;
  Written written;
  Table index(job, "index.csv", "folder,sequence,segment,first_frame,frames,metric,video", false);
  for (const Run& run : CompleteRuns(scene)) {
    const std::string folder = FolderName(job);
    const std::string prefix = folder + "/" + folder;
    const int frames = static_cast<int>(run.size());
    WriteLines(job, run, prefix);
    written.frames += frames;
    written.pairs += WriteExtras(job, run, "extras/" + folder);
    std::string_view video = "none";
    if (scene.video()) video = WriteClip(job, run, prefix + ".m4v") ? "copied" : "re-encoded";
    index.Add(fmt::format("{},{},{},{},{},{:d},{}", folder, CsvText(scene.name()),
                          scene.SegmentAt(run[0]), run[0], frames, scene.frames()[run[0]].metric,
                          video));
  }
  index.Flush();
  if (written.frames > 0 && written.pairs < std::ssize(job.pairs)) {
    job.Warn(fmt::format(
        "left out {} whose frames are not in one folder, as a frame without a pose or gravity ends "
        "a folder; --format csv keeps them",
        Count(job.pairs.size() - written.pairs, "pair")));
  }
  return written;
}

}  // namespace

Format PhoneFormat() {
  return {.name = "phone", .layout = kPhoneLayout, .write = WritePhone, .expects_rectified = true};
}

}  // namespace plumbline::exports
