#pragma once

#include <cmath>

#include "schema/sequence.h"

namespace plumbline::exports {

// A pixel's width over its height, for showing the picture after these turns. It is the tag's,
// unless the camera clearly says otherwise.
inline double ShownPixelAspect(const Sequence& sequence, int quarter_turns) {
  constexpr double kUnseenShare = 0.03;
  double aspect = sequence.recording.pixel_aspect;
  if (sequence.reconstruction && !sequence.reconstruction->cameras.empty()) {
    const Eigen::Vector2d focal_px = LensOf(sequence.reconstruction->cameras[0]).focal_px;
    const double of_camera = focal_px.y() / focal_px.x();
    if (std::abs(of_camera / aspect - 1) > kUnseenShare) aspect = of_camera;
  }
  return quarter_turns % 2 == 0 ? aspect : 1 / aspect;
}

}  // namespace plumbline::exports
