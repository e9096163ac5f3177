#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "schema/video.h"

namespace plumbline::capture {

// Packets go into the dataset, which must not say where or with what they were recorded. These drop
// what can hold such data and leave the pictures as they are: user SEI messages and private units
// of H.264 and HEVC, and the EXIF, XMP, comments and trailers of images.
std::vector<std::uint8_t> ScrubPacket(const VideoStream& stream, std::vector<std::uint8_t> bytes);
std::vector<std::uint8_t> ScrubExtradata(std::string_view codec, std::vector<std::uint8_t> bytes);

// How many bytes give the length of each unit of H.264 or HEVC. 0 if start codes part them instead.
int UnitLengthBytes(std::string_view codec, const std::vector<std::uint8_t>& extradata);

struct BareImage {
  std::string codec;
  int width = 0;
  int height = 0;
  std::string bytes;
};

// Nothing unless the bytes are a whole JPEG or PNG.
std::optional<BareImage> ScrubImage(std::string_view bytes);

}  // namespace plumbline::capture
