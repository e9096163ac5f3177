#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "capture/video/video.h"
#include "common/media/survey.h"
#include "schema/statistics.h"

namespace plumbline::capture {
namespace {

// docs/formats.md has the measurements behind these.
constexpr double kCoarseQuantiser = 38;
constexpr double kAmpleBits = 0.2;  // A pixel, at 1280x720. Phones record more.
constexpr double kScantBits = 0.03;

// The median over a few short stretches, if the decoder tells.
std::optional<double> UsualQuantiser(PacketSource& source) {
  constexpr int kStretches = 3, kPacketsEach = 24;
  const std::vector<PacketInfo>& packets = source.Stream().packets;
  std::vector<double> quantisers;
  int end = 0;
  for (int stretch = 0; stretch < kStretches; ++stretch) {
    int first = static_cast<int>(packets.size() * (2 * stretch + 1) / (2 * kStretches));
    while (first >= end && !packets[first].keyframe) --first;
    if (first < end) continue;
    std::ranges::copy(common::SurveyPackets(source, first, kPacketsEach).quantisers,
                      std::back_inserter(quantisers));
    end = first + kPacketsEach;
  }
  return Median(std::move(quantisers));
}

// Few bits may also mean a plain scene, so the quantiser decides wherever it is known.
std::optional<Finding> JudgeCompression(const Video& video) {
  constexpr std::string_view kQuantiserUntold[] = {"hevc", "av1", "vp8", "vp9"};
  const VideoStream& stream = video.packets->Stream();
  if (video.coded_bytes == 0) return std::nullopt;
  const double pixels = 1.0 * stream.width * stream.height;
  const double bits = 8.0 * video.coded_bytes / (pixels * stream.packets.size());
  // At one quality, a picture's bits grow with about the 0.75th power of its area.
  const double bits_at_720p = bits * std::pow(pixels / (1280 * 720), 0.25);
  if (bits_at_720p > kAmpleBits) return std::nullopt;
  std::string measured = fmt::format("{:.2g} bits a pixel", bits);
  if (std::ranges::count(kQuantiserUntold, stream.codec) > 0) {
    if (bits_at_720p > kScantBits) return std::nullopt;
  } else {
    const double quantiser = UsualQuantiser(*video.packets).value_or(0);
    if (quantiser < kCoarseQuantiser) return std::nullopt;
    measured += fmt::format(" and a quantiser of {:.0f} on H.264's scale", quantiser);
  }
  return Finding{"compression", Severity::kNote,
                 fmt::format("The video is heavily compressed, with {}, as after a messenger or a "
                             "website has converted it. The poses are less precise for it. Use the "
                             "original file from the camera.",
                             measured)};
}

}  // namespace

std::vector<Finding> JudgeVideo(const Video& video) {
  std::vector<Finding> findings;
  if (video.mirror_tag) {
    findings.push_back(
        {"mirror_tag", Severity::kNote,
         "A tag tells players to mirror the pictures. It is not applied, so poses, gravity and "
         "exports are those of the pixels as stored. That is right if writing in the exported "
         "images reads normally. If it is reversed, convert the video with ffmpeg, which applies "
         "the tag."});
  }
  if (video.clock_restarts > 0) {
    findings.push_back(
        {"frame_count", Severity::kWarning,
         fmt::format("The clock of {} jumps back in {} of its frames, as where files were joined. "
                     "No time is taken to have passed there. If the camera paused, build each "
                     "part as a recording of its own.",
                     video.path.filename().string(), video.clock_restarts)});
  }
  if (const std::optional<Finding> finding = JudgeCompression(video)) findings.push_back(*finding);
  return findings;
}

}  // namespace plumbline::capture
