#pragma once

#include <Eigen/Core>
#include <vector>

#include "schema/finding.h"

namespace plumbline {

// A track's position in one frame, in pixels as stored.
struct Observation {
  int track = 0;
  float x = 0;
  float y = 0;
};

struct TrackedFrame {
  std::vector<Observation> observations;  // In rising order of track.
  double sharpness = 0.0;                 // Comparable between nearby frames only.
  bool repeated = false;                  // A copy of the frame before it. It has no observations.
};

// Image features followed through a video, outliers included. A track that was lost and found
// again has a gap.
struct Tracks {
  std::vector<TrackedFrame> frames;  // One per shown frame; none without a video.
  int count = 0;                     // Tracks are numbered from 0.
  std::vector<Finding> findings;
  std::vector<int> masked;  // Rising. Tracks that the user's masks keep out of every estimate.
};

struct Match {
  Eigen::Vector2d pixel1;
  Eigen::Vector2d pixel2;
  int track = -1;  // -1 for a descriptor match.
};

// The tracks that both frames see.
std::vector<Match> MatchFrames(const TrackedFrame& frame1, const TrackedFrame& frame2);

}  // namespace plumbline
