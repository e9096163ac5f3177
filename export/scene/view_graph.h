#pragma once

#include <span>
#include <vector>

#include "export/scene/scene.h"

namespace plumbline::exports {

// The edges of a view graph over one segment's posed frames, which are given in order. Each frame
// is tied to those 1, 2, 4, 8, ... places before it that see enough of the same points. Where that
// gives fewer than two, it is tied to the two earlier frames that share the most points with it.
// So the graph is connected, and stays so without any one frame.
std::vector<FrameRange> ViewGraphEdges(const Scene& scene, std::span<const int> frames);

}  // namespace plumbline::exports
