#pragma once

#include "capture/simulator/face_view.h"

namespace plumbline {

// The (x, y) of the rays through the corners of kLanes pixels in a row: one more than there are
// pixels, along their top and along their bottom.
struct Span {
  using Corners = Eigen::Map<const Eigen::Array<float, kLanes + 1, 1>>;
  Corners top_x;
  Corners top_y;
  Corners bottom_x;
  Corners bottom_y;
  float down = 0;  // Its place in the band, as for FaceView::At.
};

struct SpanColour {
  Lanes luma;
  Lanes cb;
  Lanes cr;
};

// The mean colour over each of the span's pixels.
SpanColour Shade(const Span& span, const Sighting& sighting);

}  // namespace plumbline
