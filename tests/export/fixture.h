#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "export/export.h"
#include "schema/dataset.h"
#include "tests/support/files.h"

namespace plumbline::exports {

inline constexpr int kSampleFrames = 45;

// A simulated recording of 320 × 240 pixels with barrel distortion, held upright and so stored
// sideways. Its H.264 video has a rotation tag and a keyframe every 30 frames. Made once.
const std::filesystem::path& SampleVideo();

// Its stages, from the exact truth, with pairs 10 apart and the verdict good.
Sequence SampleSequence(const std::string& name = "walk");

// Gives each frame a camera of its own, whose focal length grows by 1% a frame, and moves the
// observations to match. The video stays as it is.
void Zoom(Sequence& sequence);

// Takes the poses from frames, and the pairs that need them.
void DropPoses(Sequence& sequence, FrameRange frames);

// Those that readers.h reads. tests/consumers/ checks the others.
inline std::vector<std::string> PairFormatNames() {
  return {"phone", "colmap", "posebench", "superglue", "glue-factory", "nerfstudio", "tum", "csv"};
}

// Runs a program that must succeed, and returns what it printed.
std::string RunOk(const std::vector<std::string>& arguments);

// A new dataset in a folder of its own.
class Workbench {
 public:
  // An empty path adds no video.
  void Add(const Sequence& sequence, const std::filesystem::path& video = SampleVideo());

  // Into out(), unless the options name a folder.
  ExportSummary Export(ExportOptions options, const Progress& progress = IgnoreProgress) const;
  std::filesystem::path Report() const;

  const TempDir& dir() const { return dir_; }
  std::filesystem::path out() const { return dir_ / "out"; }

 private:
  TempDir dir_;
  Dataset dataset_ = Dataset::OpenForWriting(dir_ / "data.db");
};

}  // namespace plumbline::exports
