#include "export/formats/format.h"
#include "export/formats/images.h"
#include "export/formats/tables.h"
#include "export/output/text.h"

namespace plumbline::exports {
namespace {

constexpr std::string_view kSuperGlueLayout =
    R"(For SuperGlue's `match_pairs.py --eval --input_pairs pairs_with_gt.txt --input_dir images`.
Pairs with too short a baseline to define a direction are left out.

`rot0` and `rot1` are the anticlockwise quarter turns that make an image upright. SuperGlue applies
them to the images, K and the pose, so all files here describe the images before that turn. **If they
are 1 or 3, give `--resize` one number, such as 640 or -1**: with two, as by default, SuperGlue swaps
the scales of K's axes.

| File | Content |
|---|---|
| `pairs_with_gt.txt` | `name0 name1 rot0 rot1 K0[9] K1[9] T_0to1[16]`. **In K the centre of the top-left pixel is (0, 0)**, as SuperGlue's keypoints have it |
| `pairs.csv` | The same pairs in the same order, with their uncertainty, `overlap`, `parallax_deg`, `rotation_deg` and `difficulty` |
| `images/` | The pairs' frames, undistorted |
| `gravity.txt` | `name gx gy gz`: `down`. Frames without gravity are absent |
| `gravity_sigma.txt` | `name sigma_deg`: the sigma of `down`, where it is known |
)";

constexpr std::string_view kGlueFactoryLayout =
    R"(For glue-factory's `image_pairs` dataset, with `extra_data: relative_pose`. Pairs with too
short a baseline to define a direction are left out.

| File | Content |
|---|---|
| `pairs_calibrated.txt` | `name0 name1 K0[9] K1[9] R[9] t[3]` |
| `pairs.csv` | The same pairs in the same order, with their uncertainty, `overlap`, `parallax_deg`, `rotation_deg` and `difficulty` |
| `images/` | The pairs' frames, undistorted |
| `gravity.txt` | `name gx gy gz`: `down`. Frames without gravity are absent |
| `gravity_sigma.txt` | `name sigma_deg`: the sigma of `down`, where it is known |
)";

// `corner_px` is the coordinate that the reader gives to the image's top-left corner.
std::string CalibrationMatrix(const Job& job, int frame, double corner_px) {
  const Lens lens = LensOf(job.scene.CameraAt(frame));
  return fmt::format("{} 0 {} 0 {} {} 0 0 1", lens.focal_px.x(), lens.centre_px.x() + corner_px,
                     lens.focal_px.y(), lens.centre_px.y() + corner_px);
}

std::string SuperGlueFields(const Job& job, const Pair& pair) {
  Eigen::MatrixXd rows(3, 4);
  rows << pair.cam2_from_cam1.rotation.toRotationMatrix(), pair.cam2_from_cam1.translation;
  const int anticlockwise_turns = (4 - job.scene.turns_to_upright()) % 4;
  return fmt::format("{0} {0} {1} {2} {3} 0 0 0 1", anticlockwise_turns,
                     CalibrationMatrix(job, pair.frame1, -0.5),
                     CalibrationMatrix(job, pair.frame2, -0.5), JoinNumbers(rows, " "));
}

std::string GlueFactoryFields(const Job& job, const Pair& pair) {
  return fmt::format("{} {} {} {}", CalibrationMatrix(job, pair.frame1, 0),
                     CalibrationMatrix(job, pair.frame2, 0),
                     JoinNumbers(pair.cam2_from_cam1.rotation.toRotationMatrix(), " "),
                     JoinNumbers(pair.cam2_from_cam1.translation, " "));
}

Written WritePairList(const Job& job, const std::filesystem::path& file,
                      std::string (*fields)(const Job&, const Pair&)) {
  const std::vector<const Pair*> pairs = PairsWithDirection(job);
  std::string list;
  std::vector<Pair> listed;
  std::set<int> used;
  for (const Pair* pair : pairs) {
    list += fmt::format("{} {} {}\n", ImageName(job, pair->frame1), ImageName(job, pair->frame2),
                        fields(job, *pair));
    listed.push_back(*pair);
    used.insert({pair->frame1, pair->frame2});
  }
  const std::vector<int> frames(used.begin(), used.end());
  job.output.Append(file, list);
  WritePairTable(job, listed, {}, "pairs.csv", true);
  WriteGravityLists(job, frames, "");
  WriteImages(job, frames, "images");
  return {static_cast<int>(frames.size()), static_cast<int>(pairs.size())};
}

Written WriteSuperGlue(const Job& job) {
  if (job.scene.turns_to_upright() % 2 == 1) {
    job.Warn(
        "SuperGlue will turn its images, and then scales K wrongly unless its --resize has one "
        "number, such as 640 or -1");
  }
  return WritePairList(job, "pairs_with_gt.txt", SuperGlueFields);
}

}  // namespace

Format SuperGlueFormat() {
  return {.name = "superglue",
          .layout = kSuperGlueLayout,
          .write = WriteSuperGlue,
          .expects_rectified = true,
          .needs_video = true,
          .pinhole_only = true};
}

Format GlueFactoryFormat() {
  return {.name = "glue-factory",
          .layout = kGlueFactoryLayout,
          .write =
              [](const Job& job) {
                return WritePairList(job, "pairs_calibrated.txt", GlueFactoryFields);
              },
          .expects_rectified = true,
          .needs_video = true,
          .pinhole_only = true};
}

}  // namespace plumbline::exports
