#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "export/output/output_dir.h"
#include "export/scene/scene.h"

namespace plumbline::exports {

// What a format's writer has, to add one sequence to an export.
struct Job {
  const Scene& scene;
  const std::vector<Pair>& pairs;
  const ExportOptions& options;
  const OutputDir& output;
  const std::set<std::string>& imported_names;  // Of all the export's sequences with given poses.
  const Progress& progress;
  std::vector<std::string>& warnings;

  void Warn(const std::string& message) const { warnings.push_back(scene.name() + ": " + message); }

  // Tells how far the writing of one part, such as "images", has come.
  void Reached(std::string_view part, int frame) const {
    progress("writing " + std::string(part) + " of " + scene.name(),
             std::min(1.0, static_cast<double>(frame) / scene.frames().size()));
  }
};

// What a writer added.
struct Written {
  int frames = 0;
  int pairs = 0;
};

struct Format {
  std::string_view name;
  std::string_view
      layout;  // Its files and their conventions, in Markdown, for the export's README.
  Written (*write)(const Job& job) = nullptr;  // Called once for each sequence that has poses.
  bool has_pairs = true;
  // Its readers take each picture to be upright and exposed at one instant.
  bool expects_rectified = false;
  bool needs_video = false;   // And a calibration.
  bool pinhole_only = false;  // It cannot describe distortion, so --undistort is implied.
  bool has_pictures = true;   // It writes images or video, where the sequence has them.
};

Format PhoneFormat();
Format ColmapFormat();
Format PosebenchFormat();
Format SuperGlueFormat();
Format GlueFactoryFormat();
Format NerfstudioFormat();
Format TumFormat();
Format CsvFormat();
Format EurocFormat();
Format KalibrFormat();
Format KaptureFormat();
Format Rosbag2Format();

// The job's pairs whose translation has a direction, for formats that cannot mark the others.
std::vector<const Pair*> PairsWithDirection(const Job& job);

// From the pose, since older datasets do not store it.
double RotationDeg(const Pair& pair);

// Adds the frames to two files in `folder`: GLOMAP's gravity.txt, of `NAME gx gy gz`, and
// gravity_sigma.txt, of `NAME sigma_deg`. What is unknown has no line.
void WriteGravityLists(const Job& job, std::span<const int> frames,
                       const std::filesystem::path& folder);

}  // namespace plumbline::exports
