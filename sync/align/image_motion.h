#pragma once

#include <optional>

#include "schema/recording.h"
#include "schema/tracks.h"

namespace plumbline::sync {

// A pinhole to start from: the app's, or else a phone's main camera.
Lens RoughLensOf(const Recording& recording);

// Matches between two frames, from the principal point in units of a pixel's width, and the one
// rotation that is most like them. It includes what the camera's translation does to the image as a
// whole.
struct ImageMotion {
  Eigen::Matrix2Xd earlier_px;
  Eigen::Matrix2Xd later_px;
  Eigen::Quaterniond earlier_from_later;
};

// Takes at most `most_matches`, spread over the tracks, and leaves out those that move quite unlike
// the rest. Nothing if the frames share too few.
std::optional<ImageMotion> MeasureMotion(const TrackedFrame& earlier, const TrackedFrame& later,
                                         const Lens& lens, int most_matches);

}  // namespace plumbline::sync
