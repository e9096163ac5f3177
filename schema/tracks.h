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
};

// Two tracks whose descriptors match: probably one point, lost and found again.
struct TrackLink {
  int track1 = 0;
  int track2 = 0;
};

// Image features followed through a video. No geometry has filtered them.
struct Tracks {
  std::vector<TrackedFrame> frames;  // One per shown frame; none without a video.
  int count = 0;                     // Tracks are numbered from 0.
  std::vector<TrackLink> links;
  std::vector<Finding> findings;
};

struct Match {
  Eigen::Vector2d pixel1;
  Eigen::Vector2d pixel2;
  int track = -1;  // -1 for a descriptor match.
};

// The tracks that both frames see.
std::vector<Match> MatchFrames(const TrackedFrame& frame1, const TrackedFrame& frame2);

}  // namespace plumbline
