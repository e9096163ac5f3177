#pragma once

#include <span>
#include <vector>

#include "common/colmap/model_files.h"
#include "reconstruct/model/footage.h"
#include "reconstruct/model/model.h"

namespace plumbline::reconstruct {

inline constexpr double kSeedSigmaPx = 1.0;  // How well tracks fit COLMAP's poses.

// A start for COLMAP: SIMPLE_RADIAL, or PINHOLE where the pixels are not square.
Camera UndistortedCamera(const Lens& lens, int width, int height);

// The best guess at the camera before any reconstruction.
Camera StartingCamera(const Recording& recording, const Sync& sync,
                      const ReconstructOptions& options);

// Key views, without points, at a COLMAP model's poses.
Model SeedModel(const Footage& footage, const Calibration& calibration,
                const std::map<int, Pose>& cam_from_world);

// Moves each keyframe to the nearest frame of `cam_from_world` that lies between its neighbours,
// and drops the other poses.
void SnapKeyframes(std::vector<int>& keyframes, std::map<int, Pose>& cam_from_world);

// The camera of the largest model that is of the frames' size and not absurd.
std::optional<Camera> BestCamera(const Footage& footage,
                                 std::span<const common::ColmapModel> models);

}  // namespace plumbline::reconstruct
