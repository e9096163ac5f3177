#include "reconstruct/mapping/seed.h"

#include <fmt/format.h>

#include "reconstruct/estimate/shutter_motion.h"
#include "schema/error.h"

namespace plumbline::reconstruct {

Camera UndistortedCamera(const Lens& lens, int width, int height) {
  constexpr double kSquareShare = 0.01;  // Apps' two focal lengths differ by less.
  if (std::abs(lens.focal_px.y() / lens.focal_px.x() - 1) > kSquareShare) {
    return CameraOf({.focal_px = lens.focal_px, .centre_px = lens.centre_px}, width, height);
  }
  // COLMAP needs a distortion term to refine.
  return {CameraModel::kSimpleRadial,
          width,
          height,
          {lens.focal_px.mean(), lens.centre_px.x(), lens.centre_px.y(), 0}};
}

Camera StartingCamera(const Recording& recording, const Sync& sync,
                      const ReconstructOptions& options) {
  if (const auto& given = options.calibration) {
    if (given->width == recording.width && given->height == recording.height) return *given;
    throw Error(recording.name,
                fmt::format("its frames are {}×{} as stored, but the calibration is for {}×{}",
                            recording.width, recording.height, given->width, given->height),
                "calibrate in the video mode that was recorded, or leave --calibration out");
  }
  if (const auto& nominal = recording.nominal_camera) {
    const Lens lens = LensOf(*nominal);
    if (!lens.distortion.isZero(0) || lens.fisheye) return *nominal;
    return UndistortedCamera(lens, recording.width, recording.height);
  }
  constexpr double kUsualFocalPerSide = 0.8;  // A phone's main camera.
  const Eigen::Vector2d size_px(recording.width, recording.height);
  const Eigen::Vector2d stretch(1, recording.pixel_aspect);
  const double focal_px =
      sync.focal_px.value_or(kUsualFocalPerSide * size_px.cwiseQuotient(stretch).maxCoeff());
  return UndistortedCamera({.focal_px = focal_px * stretch, .centre_px = size_px / 2},
                           recording.width, recording.height);
}

Model SeedModel(const Footage& footage, const Calibration& calibration,
                const std::map<int, Pose>& cam_from_world) {
  Model model;
  for (const auto& [frame, pose] : cam_from_world) {
    model.views[frame] = {
        .cam_from_world = pose.rotation.matrix(), .centre = Centre(pose), .key = true};
  }
  UpdateShutterMotions(footage, calibration, model);
  return model;
}

void SnapKeyframes(std::vector<int>& keyframes, std::map<int, Pose>& cam_from_world) {
  std::map<int, Pose> kept;
  for (std::size_t k = 0; k < keyframes.size(); ++k) {
    const int before = k > 0 ? keyframes[k - 1] : -1;
    const int after = k + 1 < keyframes.size() ? keyframes[k + 1] : keyframes[k] + 1;
    std::optional<int> nearest;
    for (auto pose = cam_from_world.upper_bound(before); pose != cam_from_world.lower_bound(after);
         ++pose) {
      if (!nearest || std::abs(pose->first - keyframes[k]) < std::abs(*nearest - keyframes[k])) {
        nearest = pose->first;
      }
    }
    if (!nearest) continue;
    keyframes[k] = *nearest;
    kept.insert(*cam_from_world.find(*nearest));
  }
  cam_from_world = std::move(kept);
}

std::optional<Camera> BestCamera(const Footage& footage,
                                 std::span<const common::ColmapModel> models) {
  std::optional<Camera> best;
  std::size_t most_images = 0;
  for (const common::ColmapModel& model : models) {
    const auto& camera = model.camera;
    if (!camera || camera->width != footage.width || camera->height != footage.height) continue;
    const double focal_per_side = camera->params[0] / std::max(footage.width, footage.height);
    if (focal_per_side < 0.2 || focal_per_side > 6) continue;
    if (model.cam_from_world_by_name.size() <= most_images) continue;
    most_images = model.cam_from_world_by_name.size();
    best = camera;
  }
  return best;
}

}  // namespace plumbline::reconstruct
