#include "schema/tilt.h"

#include "schema/statistics.h"

namespace plumbline {

std::optional<double> TiltFromFusedDeg(std::span<const FrameInfo> frames) {
  std::vector<double> angles_deg;
  for (const FrameInfo& frame : frames) {
    if (!frame.down || !frame.fused_down) continue;
    angles_deg.push_back(AngleBetweenDeg(*frame.down, *frame.fused_down));
  }
  return Median(angles_deg);
}

}  // namespace plumbline
