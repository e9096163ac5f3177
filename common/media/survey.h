#pragma once

#include <optional>
#include <vector>

#include "schema/video.h"

namespace plumbline::common {

// What only decoding tells about a stream. It does not rely on the packets' times.
struct Survey {
  std::vector<int> packets;  // Those that gave a picture, in the order in which they are shown.
  // Each picture's mean, on H.264's scale, where 6 more doubles the step. Only from the decoders
  // that tell: those of H.264, MPEG-1, 2 and 4, and H.263.
  std::vector<double> quantisers;
  std::optional<double> frame_rate_hz;  // Where the coded stream itself names one.
  std::optional<int> failed_packet;     // The survey ends there.
};

// Decodes up to `count` packets, from the keyframe `first`.
Survey SurveyPackets(PacketSource& source, int first, int count);

}  // namespace plumbline::common
