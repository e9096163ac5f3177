#pragma once

#include <optional>

#include "reconstruct/model/footage.h"

namespace plumbline::reconstruct {

// Another pinhole to start from, if the pixels may not have the shape that `stated` gives them: a
// converter that resizes a video need not tag it rightly. Without a gyro, the only rival is square.
//
// A pan moves the picture by fx and a tilt by fy, so the gyro shows their ratio.
// Unknowns: fx, fy, a term of distortion and the readout; corrections to the gyro's offset, mount
// and bias; and for each pair of frames a direction of translation t, which is eliminated.
// Residual: each match's distance in pixels from its epipolar curve, t · (R earlier × later) = 0,
// where R is the gyro's rotation, as in sync/align/track_fit.h.
std::optional<Lens> RivalPixelAspect(const Footage& footage, const Lens& stated);

}  // namespace plumbline::reconstruct
