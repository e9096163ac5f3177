#pragma once

#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "schema/sequence.h"

namespace plumbline::schema {

// What posed frames see of the reconstructed points, and what two of them see in common.
//
// A frame's scene is one of its points for each cell of a grid over its image, so that it counts by
// area and not by texture. Another frame sees such a point if it tracks it too, or else if the
// point falls in its image, is not seen from far to one side, and is not behind all that it tracks
// there.
class Views {
 public:
  // Both must outlive this.
  Views(const Sequence& sequence, std::span<const FrameInfo> frames);

  // The median distance of the points that the frame tracks.
  std::optional<double> Depth(int frame) { return At(frame).depth; }

  // Sets the pair's overlap and parallax, where the frames have points enough.
  void Measure(Pair& pair);

 private:
  struct ScenePoint {
    int track = 0;
    const Eigen::Vector3d* position = nullptr;
  };
  struct View {
    std::vector<ScenePoint> scene;
    std::vector<float>
        furthest;  // By cell, of the points in it and around it. 0 if there are none.
    std::optional<double> depth;
    double least_z = 0.0;  // Of a unit ray in the image. Distortion can fold others into it.
  };

  const View& At(int frame);
  // The share of one frame's scene that the other sees. Adds those points' parallaxes.
  double ShareSeen(int from, int by, std::vector<double>& parallaxes_deg);

  const Sequence& sequence_;
  std::span<const FrameInfo> frames_;
  std::vector<std::unordered_map<int, Eigen::Vector3d>> positions_;  // By segment and track.
  std::vector<std::optional<View>> views_;
};

}  // namespace plumbline::schema
