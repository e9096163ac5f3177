#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "schema/video.h"

namespace plumbline::capture {

// A dataset keeps one header for a stream. Where a video has several, each keyframe must carry its
// own. These are the bytes to put before a packet of `stream` that was coded with `extradata`, or
// nothing if the codec has no such means.
std::optional<std::vector<std::uint8_t>> InBandHeader(const VideoStream& stream,
                                                      const std::vector<std::uint8_t>& extradata);

}  // namespace plumbline::capture
