#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace plumbline {

// One coded picture. An image folder is a stream of JPEG or PNG packets.
struct PacketInfo {
  std::int64_t pts = 0;  // In ticks.
  std::int64_t dts = 0;
  bool keyframe = false;
  bool shown = true;  // An edit list hides some pictures, which later ones still need.
};

// What it takes to decode or copy a video stream, and nothing about who recorded it or where.
// Frame k is the k-th shown packet in order of pts.
struct VideoStream {
  std::string codec;  // libav's name: h264, hevc, mjpeg, png, ...
  int width = 0;
  int height = 0;
  int tick_numerator = 1;  // A tick lasts numerator / denominator seconds.
  int tick_denominator = 1;
  std::vector<std::uint8_t> extradata;
  // libav's names; empty where unspecified.
  std::string pixel_format;
  std::string colour_range;
  std::string colour_primaries;
  std::string colour_transfer;
  std::string colour_space;
  std::vector<PacketInfo> packets;  // In decoding order.
  // From the container, for codecs whose packets do not describe themselves. 0 where not needed.
  std::int64_t codec_tag = 0;
  int bits_per_coded_sample = 0;
};

// A coded video, in a recording or in a dataset.
class PacketSource {
 public:
  virtual ~PacketSource() = default;
  virtual const VideoStream& Stream() const = 0;
  // The bytes of Stream().packets[index]. Reading in order is fastest.
  virtual std::vector<std::uint8_t> Read(int index) = 0;
};

}  // namespace plumbline
