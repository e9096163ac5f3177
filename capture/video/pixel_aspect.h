#pragma once

#include <cmath>

#include "common/media/libav.h"

namespace plumbline::capture {

// A stored pixel's width over its height, by the container's tag or else the codec's. 1 without a
// tag that can be true.
inline double PixelAspectTag(AVFormatContext& container, AVStream& track, int rotation_tag_deg) {
  constexpr double kMostStretch = 4;
  const double aspect = av_q2d(av_guess_sample_aspect_ratio(&container, &track, nullptr));
  // A track header that gives the size after a quarter turn reads as a stretch to that size.
  const double turned = std::pow(1.0 * track.codecpar->height / track.codecpar->width, 2);
  if (rotation_tag_deg % 180 != 0 && std::abs(aspect / turned - 1) < 1e-6) return 1;
  return aspect >= 1 / kMostStretch && aspect <= kMostStretch ? aspect : 1;
}

}  // namespace plumbline::capture
