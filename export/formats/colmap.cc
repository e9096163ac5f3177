#include <fmt/ranges.h>

#include <set>
#include <unordered_map>

#include "export/formats/format.h"
#include "export/formats/images.h"
#include "export/output/text.h"
#include "export/scene/view_graph.h"
#include "schema/pairs.h"

namespace plumbline::exports {
namespace {

constexpr std::string_view kColmapLayout = R"(One COLMAP project for each sequence.

| File | Content |
|---|---|
| `STEM/images/` | Every posed frame |
| `STEM/sparse/SEGMENT/` | A text model. Image k + 1 is frame k. A feature is tied to its 3D point if it lies within 4 pixels of it |
| `STEM/gravity.txt` | `NAME gx gy gz`: `down`, for the standalone GLOMAP's `--gravity_path`. Frames without gravity are absent |
| `STEM/gravity_sigma.txt` | `NAME sigma_deg`: the sigma of `down`, where it is known |
| `STEM/relative_poses.txt` | `NAME1 NAME2 qw qx qy qz tx ty tz`, for its `--relpose_path`. A view graph: the exported pairs, and each frame with earlier ones that see the same points |

Since COLMAP 4.0, GLOMAP is part of COLMAP, as `colmap global_mapper`. That reads a COLMAP database,
and has neither of those two options.
)";

constexpr double kMaxErrorPx = 4.0;  // COLMAP's own limit.

struct TrackElement {
  int image = 0;    // In the segment's list.
  int feature = 0;  // In that image's list.
  double error_px = 0.0;
};

struct ModelImage {
  int frame = 0;
  std::vector<Observation> features;
  std::vector<int> point_ids;  // For each feature; -1 for none.
};

struct Model {
  std::vector<ModelImage> images;
  std::vector<Point> points;                      // A point's id is its index + 1.
  std::vector<std::vector<TrackElement>> tracks;  // For each point; none, or at least two.
};

Model MakeModel(const Scene& scene, std::span<const int> frames) {
  Model model{.points = scene.Points(scene.SegmentAt(frames.front()))};
  model.tracks.resize(model.points.size());
  std::unordered_map<int, int> point_of_track;
  for (int k = 0; k < std::ssize(model.points); ++k) {
    if (model.points[k].track) point_of_track[*model.points[k].track] = k;
  }
  for (int image = 0; image < std::ssize(frames); ++image) {
    const int frame = frames[image];
    const Lens lens = LensOf(scene.CameraAt(frame));
    const std::vector<Observation> features = scene.Observations(frame);
    for (int k = 0; k < std::ssize(features); ++k) {
      const auto point = point_of_track.find(features[k].track);
      if (point == point_of_track.end()) continue;
      const Eigen::Vector3d in_cam =
          scene.CamFromWorld(frame) * model.points[point->second].position;
      const double error_px =
          (Project(lens, in_cam) - Eigen::Vector2d(features[k].x, features[k].y)).norm();
      if (in_cam.z() > 0 && error_px <= kMaxErrorPx) {
        model.tracks[point->second].push_back({image, k, error_px});
      }
    }
    model.images.push_back({frame, features, std::vector<int>(features.size(), -1)});
  }
  for (int k = 0; k < std::ssize(model.points); ++k) {
    if (model.tracks[k].size() < 2) model.tracks[k].clear();
    for (const TrackElement& seen : model.tracks[k]) {
      model.images[seen.image].point_ids[seen.feature] = k + 1;
    }
  }
  return model;
}

std::string CamerasText(const Scene& scene) {
  std::string text = "# CAMERA_ID MODEL WIDTH HEIGHT PARAMS[]\n";
  int id = 0;
  for (const View& view : scene.views()) {
    const Camera& camera = view.camera();
    text += fmt::format("{} {} {} {} {}\n", ++id, ToString(camera.model), camera.width,
                        camera.height, fmt::join(camera.params, " "));
  }
  return text;
}

std::string ImagesText(const Job& job, const Model& model) {
  std::string text =
      "# IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME\n# POINTS2D[] as (X Y POINT3D_ID)\n";
  for (const ModelImage& image : model.images) {
    const PosedFrame& posed = *job.scene.frames()[image.frame].posed;
    text += fmt::format("{} {} {} {}\n", image.frame + 1, JoinPose(posed.cam_from_world, " "),
                        posed.camera + 1, ImageName(job, image.frame));
    for (std::size_t k = 0; k < image.features.size(); ++k) {
      text += fmt::format("{}{} {} {}", k == 0 ? "" : " ", image.features[k].x, image.features[k].y,
                          image.point_ids[k]);
    }
    text += '\n';
  }
  return text;
}

std::string PointsText(const Model& model, const TrackColours& colours) {
  std::string text = "# POINT3D_ID X Y Z R G B ERROR TRACK[] as (IMAGE_ID POINT2D_IDX)\n";
  for (std::size_t k = 0; k < model.points.size(); ++k) {
    if (model.tracks[k].empty()) continue;
    std::string track;
    double sum_px = 0;
    for (const TrackElement& seen : model.tracks[k]) {
      track += fmt::format(" {} {}", model.images[seen.image].frame + 1, seen.feature);
      sum_px += seen.error_px;
    }
    text += fmt::format("{} {} {} {:.4f}{}\n", k + 1, JoinNumbers(model.points[k].position, " "),
                        fmt::join(colours.Of(model.points[k].track), " "),
                        sum_px / model.tracks[k].size(), track);
  }
  return text;
}

// Pairs at one gap form chains without a cycle, so the view graph's edges are added to them.
// Returns the number of lines.
int WriteRelativePoses(const Job& job, const std::filesystem::path& file) {
  const Scene& scene = job.scene;
  std::set<std::pair<int, int>> edges;
  for (const Pair& pair : job.pairs) edges.emplace(pair.frame1, pair.frame2);
  for (const std::vector<int>& frames : scene.Segments()) {
    for (const Pair& pair : MakePairsOf(scene.stored(), ViewGraphEdges(scene, frames))) {
      if (scene.WithinLimits(pair)) edges.emplace(pair.frame1, pair.frame2);
    }
  }
  std::string text;
  for (const auto& [frame1, frame2] : edges) {
    const Pose cam2_from_cam1 = scene.CamFromWorld(frame2) * Inverse(scene.CamFromWorld(frame1));
    text += fmt::format("{} {} {}\n", ImageName(job, frame1), ImageName(job, frame2),
                        JoinPose(cam2_from_cam1, " "));
  }
  job.output.Append(file, text);
  return static_cast<int>(edges.size());
}

Written WriteColmap(const Job& job) {
  const std::filesystem::path root = job.scene.stem();
  Written written{.pairs = WriteRelativePoses(job, root / "relative_poses.txt")};
  for (const std::vector<int>& frames : job.scene.Segments()) {
    const TrackColours colours = WriteImages(job, frames, root / "images");
    const Model model = MakeModel(job.scene, frames);
    const auto folder = root / "sparse" / fmt::to_string(job.scene.SegmentAt(frames.front()));
    job.output.Append(folder / "cameras.txt", CamerasText(job.scene));
    job.output.Append(folder / "images.txt", ImagesText(job, model));
    job.output.Append(folder / "points3D.txt", PointsText(model, colours));
    WriteGravityLists(job, frames, root);
    written.frames += static_cast<int>(frames.size());
  }
  return written;
}

}  // namespace

Format ColmapFormat() {
  return {.name = "colmap",
          .layout = kColmapLayout,
          .write = WriteColmap,
          .expects_rectified = true,
          .needs_video = true};
}

}  // namespace plumbline::exports
