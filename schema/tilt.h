#pragma once

#include <optional>
#include <span>

#include "schema/sequence.h"

namespace plumbline {

// The median angle between `down` and `fused_down`, over the frames that have both. Unlike the
// tilts of a Validation, it shows an error that is constant in the world.
std::optional<double> TiltFromFusedDeg(std::span<const FrameInfo> frames);

}  // namespace plumbline
