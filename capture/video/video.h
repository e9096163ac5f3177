#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/media/decoder.h"
#include "schema/video.h"

namespace plumbline::capture {

// One sample of a metadata track, on the video's timeline.
struct TelemetryPacket {
  std::int64_t time_ns = 0;
  std::int64_t duration_ns = 0;
  std::string bytes;
};

// A video file or a list of images. Its packets are free of location and device identifiers.
struct Video {
  std::filesystem::path path;
  std::unique_ptr<common::FilePackets> packets;
  bool timed = true;  // Images have no times of their own.
  // Stored pictures in order of time, hidden ones too: how many, and which of them each frame is.
  int stored_count = 0;
  std::vector<int> stored_number_of_frame;
  int rotation_tag_deg = 0;
  std::optional<double> capture_fps;  // Where a tag says so, as in slow motion.
  std::vector<TelemetryPacket> gpmf;
  std::vector<TelemetryPacket> camm;
  double pixel_aspect = 1.0;
};

// MP4, QuickTime, Matroska or AVI. Throws Error if it is none of them, or cut off.
Video OpenVideoFile(const std::filesystem::path& path);

// JPEG or PNG files, all of one kind and size, as the frames of a video.
Video OpenImages(std::vector<std::filesystem::path> files);

// Throws Error, naming `file`, if pictures of this size are empty or past the limit.
void CheckImageSize(int width, int height, const std::filesystem::path& file);

// The stream's own time for each frame.
std::vector<std::int64_t> ShownTimesNs(const VideoStream& stream);

}  // namespace plumbline::capture
