#pragma once

#include <filesystem>

#include "capture/simulator/options.h"
#include "schema/progress.h"

namespace plumbline {

// Renders a plain recording into `dir` (video.mp4, frames.csv, imu.csv) and writes its truth to
// TruthPath(dir). An earlier simulation there is replaced; any other content is refused.
void Simulate(const SimulateOptions& options, const std::filesystem::path& dir,
              const Progress& progress);

// DIR.truth.json, beside the folder.
std::filesystem::path TruthPath(const std::filesystem::path& dir);

}  // namespace plumbline
