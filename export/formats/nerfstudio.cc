#include <algorithm>
#include <nlohmann/json.hpp>

#include "export/formats/format.h"
#include "export/formats/tables.h"
#include "export/output/text.h"
#include "export/scene/scene.h"

namespace plumbline::exports {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::string_view kNerfstudioLayout =
    R"(One nerfstudio scene for each segment: `ns-train nerfacto --data STEM/SEGMENT`.

| File | Content |
|---|---|
| `STEM/SEGMENT/transforms.json` | Intrinsics and frames. **`transform_matrix` is camera-to-world, with camera axes x right, y up, z backward**. Each frame's `down` is in those axes too, and `down_sigma_deg` is its sigma. Either is absent where it is unknown |
| `STEM/SEGMENT/images/` | Every posed frame |
| `STEM/SEGMENT/points.ply` | The 3D points with their colours, in the world of the poses |

Where the world's +z is up, `orientation_override` tells nerfstudio to leave it so.
)";

Json Intrinsics(const Camera& camera) {
  const Lens lens = LensOf(camera);
  return {{"w", camera.width},
          {"h", camera.height},
          {"fl_x", lens.focal_px.x()},
          {"fl_y", lens.focal_px.y()},
          {"cx", lens.centre_px.x()},
          {"cy", lens.centre_px.y()},
          {"k1", lens.distortion[0]},
          {"k2", lens.distortion[1]},
          {lens.fisheye ? "k3" : "p1", lens.distortion[2]},
          {lens.fisheye ? "k4" : "p2", lens.distortion[3]}};
}

Json FrameEntry(const Job& job, int frame) {
  const Pose world_from_cam = Inverse(job.scene.CamFromWorld(frame));
  const Eigen::Matrix3d axes = world_from_cam.rotation.toRotationMatrix();
  Json matrix;
  for (int row = 0; row < 3; ++row) {
    matrix.push_back({axes(row, 0), -axes(row, 1), -axes(row, 2), world_from_cam.translation[row]});
  }
  matrix.push_back({0.0, 0.0, 0.0, 1.0});
  Json entry = {{"file_path", "images/" + ImageName(job, frame)}, {"transform_matrix", matrix}};
  if (const auto& down = job.scene.frames()[frame].down) {
    entry["down"] = {down->x(), -down->y(), -down->z()};
  }
  if (const auto& sigma_deg = job.scene.frames()[frame].down_sigma_deg) {
    entry["down_sigma_deg"] = *sigma_deg;
  }
  return entry;
}

bool IsUpright(const Scene& scene, std::span<const int> frames) {
  const std::optional<Fusion>& fusion = scene.stored().fusion;
  if (fusion && fusion->segments.at(scene.SegmentAt(frames.front())).fused) return true;
  const std::optional<Eigen::Vector3d> down = MeanDownInWorld(scene.frames(), frames);
  return down && AngleBetweenDeg(*down, Eigen::Vector3d(0, 0, -1)) < 5;
}

Json Transforms(const Job& job, std::span<const int> frames, bool has_points) {
  const Scene& scene = job.scene;
  const Camera& first = scene.CameraAt(frames.front());
  const bool shared =
      std::ranges::all_of(frames, [&](int frame) { return &scene.CameraAt(frame) == &first; });
  Json transforms = {{"camera_model", LensOf(first).fisheye ? "OPENCV_FISHEYE" : "OPENCV"}};
  if (shared) transforms.update(Intrinsics(first));
  if (IsUpright(scene, frames)) transforms["orientation_override"] = "none";
  if (has_points) transforms["ply_file_path"] = "points.ply";
  for (const int frame : frames) {
    Json entry = FrameEntry(job, frame);
    if (!shared) entry.update(Intrinsics(scene.CameraAt(frame)));
    transforms["frames"].push_back(std::move(entry));
  }
  return transforms;
}

Written WriteNerfstudio(const Job& job) {
  Written written;
  for (const std::vector<int>& frames : job.scene.Segments()) {
    const int segment = job.scene.SegmentAt(frames.front());
    const std::filesystem::path folder = fmt::format("{}/{}", job.scene.stem(), segment);
    const TrackColours colours = WriteImages(job, frames, folder / "images");
    const std::vector<Point> points = job.scene.Points(segment);
    if (!points.empty()) job.output.Append(folder / "points.ply", PointCloud(points, &colours));
    job.output.Append(folder / "transforms.json",
                      Transforms(job, frames, !points.empty()).dump(2) + "\n");
    written.frames += static_cast<int>(frames.size());
  }
  return written;
}

}  // namespace

Format NerfstudioFormat() {
  return {.name = "nerfstudio",
          .layout = kNerfstudioLayout,
          .write = WriteNerfstudio,
          .has_pairs = false,
          .expects_rectified = true,
          .needs_video = true};
}

}  // namespace plumbline::exports
