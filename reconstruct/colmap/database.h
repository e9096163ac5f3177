#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "reconstruct/model/footage.h"
#include "schema/camera.h"
#include "schema/frame_source.h"
#include "schema/progress.h"

namespace plumbline::reconstruct {

// The name under which COLMAP knows a frame.
std::string ImageName(int frame);

// Fills a database that COLMAP has created with the keyframes, and with the longest tracks as their
// keypoints and matches. Their y is multiplied by `y_scale`.
void WriteTrackDatabase(const std::filesystem::path& path, const Footage& footage,
                        std::span<const int> keyframes, const Camera& camera, double y_scale);

// Writes the keyframes to `image_dir`, and has COLMAP find and match SIFT features in them: on the
// GPU if it was built for one and that works, and otherwise on the CPU.
void WriteSiftDatabase(const std::filesystem::path& path, const std::filesystem::path& image_dir,
                       FrameSource& frames, std::span<const int> keyframes, const Camera& camera,
                       int threads, const Progress& progress);

}  // namespace plumbline::reconstruct
