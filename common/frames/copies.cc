#include "common/frames/copies.h"

#include "schema/statistics.h"

namespace plumbline::common {

std::optional<double> ImageShiftPx(const TrackedFrame& from, const TrackedFrame& to) {
  constexpr std::size_t kLeastMatches = 8;
  std::vector<double> shifts_px;
  for (const Match& match : MatchFrames(from, to)) {
    shifts_px.push_back((match.pixel2 - match.pixel1).norm());
  }
  if (shifts_px.size() < kLeastMatches) return std::nullopt;
  return Quantile(shifts_px, 0.6);  // Above the median, so that a bonnet does not decide it.
}

Originals::Originals(const Recording& recording, const Tracks& tracks)
    : frames_(static_cast<int>(recording.frames.size())) {
  for (int frame = 0; frame < frames_; ++frame) {
    if (tracks.frames.empty() || !tracks.frames[frame].repeated) numbers_.push_back(frame);
  }
}

}  // namespace plumbline::common
