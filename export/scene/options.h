#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace plumbline::exports {

enum class ExportGravity {
  kImu,    // `down`: independent of the poses.
  kFused,  // `fused_down`: more accurate, and derived from the poses.
};

constexpr std::string_view ToString(ExportGravity gravity) {
  return gravity == ExportGravity::kFused ? "fused" : "imu";
}

enum class ExportMatches { kTracks, kSift };
enum class ImageFormat { kJpeg, kPng };

// Which pairs to write. A pair whose value is unknown does not pass a limit on it.
struct PairSelection {
  std::vector<int> gaps;  // In frames. By default the validate stage's pairs, or else 10.
  std::optional<double> min_overlap;  // By default, only pairs known to have none are left out.
  std::optional<double> min_baseline_m;
  std::optional<double> max_rotation_sigma_deg;
  std::optional<double> max_translation_sigma_deg;
};

// What only the publisher knows. What is not given is left out of the files.
struct PublishOptions {
  std::string licence;               // An SPDX identifier, an address, or other words.
  std::vector<std::string> authors;  // Lists of names, as ParseAuthors takes them.
  std::vector<double> split;         // The weights of train, validation and test, or empty.
  std::string title;
  std::string url;
  std::string date;  // YYYY-MM-DD.
  std::optional<bool> synthetic;
};

struct ExportOptions {
  std::string format;  // One of ExportFormatNames().
  std::filesystem::path output_dir;
  bool force = false;                  // Replace an earlier export.
  std::vector<std::string> sequences;  // Empty: all.
  bool include_bad = false;  // A bad sequence stays out unless this is set or it is named.
  ExportGravity gravity = ExportGravity::kImu;
  ExportMatches matches = ExportMatches::kTracks;
  bool undistort = false;  // To a pinhole camera: pixels, matches and intrinsics.
  bool upright = false;    // By quarter turns: pixels, matches, intrinsics, poses and gravity.
  bool deskew = false;     // Take the rolling shutter out of pixels and matches.
  PairSelection pairs;
  ImageFormat image_format = ImageFormat::kJpeg;
  int threads = 0;  // 0: all cores.
  PublishOptions publish;
};

}  // namespace plumbline::exports
