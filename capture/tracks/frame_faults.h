#pragma once

#include <optional>
#include <span>

#include "schema/tracks.h"

namespace plumbline::capture {

// Marks the frames that repeat the one before, and takes their observations away. A copy that was
// compressed again is as unlike its original as two frames of a still camera are. What gives it
// away is that the picture stops dead between two steps, which nothing with a mass can do.
// `pixel_scale` is the size of the tracker's pixels in stored ones.
std::optional<Finding> MarkCopies(std::span<TrackedFrame> frames, double pixel_scale);

// A `blur` finding, if enough frames are far less sharp than those on both sides of them. Each
// frame's contrast tells that from a fade or a flicker, which dims coarse and fine detail alike.
std::optional<Finding> FindBlur(std::span<const TrackedFrame> frames,
                                std::span<const double> contrasts);

}  // namespace plumbline::capture
