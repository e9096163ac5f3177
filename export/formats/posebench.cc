#include "common/scores/difficulty.h"
#include "export/formats/format.h"
#include "export/formats/hdf5.h"
#include "export/output/text.h"

namespace plumbline::exports {
namespace {

constexpr std::string_view kPosebenchLayout =
    R"(`relative/plumbline.h5` is a relative-pose dataset for PoseLib's posebench. Add `plumbline` and
an inlier threshold to its `DATASETS` list. Each pair is a group named `STEM_FRAME1_FRAME2`. Pairs
with fewer than 5 matches, or too short a baseline to define a direction, are left out.

| In the group | Shape | Content |
|---|---|---|
| `x1`, `x2` | N × 2 | Matches, in pixels |
| `R`, `t` | 3 × 3, 3 | The relative pose |
| `camera1`, `camera2` | groups | `model`, `width`, `height` and `params`, as in COLMAP |
| `gravity1`, `gravity2` | 3 | `down` in each camera; absent where it is unknown |
| `gravity1_sigma_deg`, `gravity2_sigma_deg` | 1 | Their sigmas; absent where they are unknown |
| `rotation_sigma_deg`, `translation_sigma_deg` | 1 | The pose's uncertainty; absent where it is unknown |
| `overlap`, `parallax_deg`, `rotation_deg` | 1 | The smaller share of one frame's scene that the other sees, the median angle between the rays to a shared point, and the angle of `R`; absent where they are unknown |
| `difficulty` | 1 | `easy`, `medium` or `hard`, by overlap and rotation |
)";

constexpr std::size_t kLeastMatches = 5;

void WriteSide(Hdf5Writer& file, const std::string& group, const std::string& side,
               const Scene& scene, int frame, const std::vector<double>& pixels) {
  file.Write(group + "x" + side, {pixels.size() / 2, 2}, pixels.data());
  const Camera& camera = scene.CameraAt(frame);
  const std::string camera_group = group + "camera" + side;
  file.Write(camera_group + "/model", std::string(ToString(camera.model)));
  file.Write(camera_group + "/width", camera.width);
  file.Write(camera_group + "/height", camera.height);
  file.Write(camera_group + "/params", {camera.params.size()}, camera.params.data());
  if (const auto& down = scene.frames()[frame].down) {
    file.Write(group + "gravity" + side, {3}, down->data());
  }
  if (const auto& sigma_deg = scene.frames()[frame].down_sigma_deg) {
    file.Write(group + "gravity" + side + "_sigma_deg", {1}, &*sigma_deg);
  }
}

void WritePair(Hdf5Writer& file, const Scene& scene, const Pair& pair,
               const std::vector<Match>& matches) {
  const std::string group = fmt::format("{}_{:06}_{:06}/", scene.stem(), pair.frame1, pair.frame2);
  std::vector<double> pixels1;
  std::vector<double> pixels2;
  for (const Match& match : matches) {
    pixels1.insert(pixels1.end(), {match.pixel1.x(), match.pixel1.y()});
    pixels2.insert(pixels2.end(), {match.pixel2.x(), match.pixel2.y()});
  }
  WriteSide(file, group, "1", scene, pair.frame1, pixels1);
  WriteSide(file, group, "2", scene, pair.frame2, pixels2);
  const Eigen::Matrix<double, 3, 3, Eigen::RowMajor> rotation =
      pair.cam2_from_cam1.rotation.toRotationMatrix();
  file.Write(group + "R", {3, 3}, rotation.data());
  file.Write(group + "t", {3}, pair.cam2_from_cam1.translation.data());
  const auto write_if_known = [&](const char* name, std::optional<double> value) {
    if (value) file.Write(group + name, {1}, &*value);
  };
  write_if_known("rotation_sigma_deg", pair.rotation_sigma_deg);
  write_if_known("translation_sigma_deg", pair.translation_sigma_deg);
  write_if_known("overlap", pair.overlap);
  write_if_known("parallax_deg", pair.parallax_deg);
  write_if_known("rotation_deg", RotationDeg(pair));
  file.Write(group + "difficulty", std::string(ToString(common::DifficultyOf(pair))));
}

Written WritePosebench(const Job& job) {
  Hdf5Writer file(job.output.Place("relative/plumbline.h5"));
  std::set<int> frames;
  int pairs = 0;
  int sparse = 0;
  for (const Pair* pair : PairsWithDirection(job)) {
    job.Reached("pairs", pair->frame1);
    const std::vector<Match> matches = job.scene.Matches(*pair);
    if (matches.size() < kLeastMatches) {
      ++sparse;
      continue;
    }
    WritePair(file, job.scene, *pair, matches);
    frames.insert({pair->frame1, pair->frame2});
    ++pairs;
  }
  file.Close();
  if (sparse > 0) {
    job.Warn(fmt::format("left out {} with fewer than {} matches; a smaller --gap keeps more",
                         Count(sparse, "pair"), kLeastMatches));
  }
  return {static_cast<int>(frames.size()), pairs};
}

}  // namespace

Format PosebenchFormat() {
  return {.name = "posebench",
          .layout = kPosebenchLayout,
          .write = WritePosebench,
          .expects_rectified = true,
          .needs_video = true,
          .has_pictures = false};
}

}  // namespace plumbline::exports
