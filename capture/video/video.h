#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/media/decoder.h"
#include "schema/error.h"
#include "schema/finding.h"
#include "schema/video.h"

namespace plumbline::capture {

// One sample of a metadata track, on the video's timeline.
struct TelemetryPacket {
  std::int64_t time_ns = 0;
  std::int64_t duration_ns = 0;
  std::string bytes;
};

// A file that continues a video.
struct Chapter {
  std::filesystem::path path;
  std::size_t first_gpmf = 0;  // The place of its first payload among all.
};

// Video files or a list of images. Its packets are free of location and device identifiers.
struct Video {
  std::filesystem::path path;
  std::unique_ptr<common::FilePackets> packets;
  bool timed = true;  // Images have no times of their own, nor have some bare streams.
  // Stored pictures in order of time, hidden ones too: how many, and which of them each frame is.
  int stored_count = 0;
  std::vector<int> stored_number_of_frame;
  int rotation_tag_deg = 0;
  std::optional<double> capture_fps;  // Where a tag says so, as in slow motion.
  std::vector<TelemetryPacket> gpmf;
  std::vector<TelemetryPacket> camm;
  bool mirror_tag = false;       // A player flips it left to right, and then turns it.
  std::int64_t coded_bytes = 0;  // 0 for images.
  std::int64_t origin_ns = 0;    // What the file's own clock reads at the stream's time 0.
  std::int64_t start_ns = 0;     // Of the first picture that it means to show, decodable or not.
  int clock_restarts = 0;        // Where its clock jumped back, and was made to run on.
  std::vector<Chapter> later_chapters;
  double pixel_aspect = 1.0;
};

// Any container and codec that libav reads. Throws Error if it is none, or cut off.
Video OpenVideoFile(const std::filesystem::path& path);

// The files that a camera cut one recording into, in order, as one video with continuous times.
// Throws Error if they do not fit together.
Video OpenChapters(const std::vector<std::filesystem::path>& paths);
Error NotNextChapter(const std::filesystem::path& file, const std::filesystem::path& before,
                     const std::string& why);

// JPEG or PNG files, all of one kind and size, as the frames of a video.
Video OpenImages(std::vector<std::filesystem::path> files);

// What the user should know about the way it was saved. May decode a few frames.
std::vector<Finding> JudgeVideo(const Video& video);

// Throws Error, naming `file`, if pictures of this size are empty or past the limit.
void CheckImageSize(int width, int height, const std::filesystem::path& file);

// The stream's own time for each frame.
std::vector<std::int64_t> ShownTimesNs(const VideoStream& stream);

}  // namespace plumbline::capture
