#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "capture/simulator/scene.h"

namespace plumbline {

// The renderer works on this many pixels or samples at once.
inline constexpr int kLanes = 16;
using Lanes = Eigen::Array<float, kLanes, 1>;

// The paint of one face: shapes of every size strewn over each other ("dead leaves"), which gives
// corners at every scale and never repeats.
class Texture {
 public:
  Texture(const Face& face, double texel_m);

  // The brightness around the points (s, t) of the face, averaged over a pixel. `slope` holds the
  // change of (s, t) per pixel to the right, then per pixel down.
  Lanes Sample(const Lanes& s, const Lanes& t, const Eigen::Matrix2f& slope) const;

  // The face's one tint, as Cb and Cr.
  const Eigen::Array2f& chroma() const { return chroma_; }

 private:
  // Texel i of a level lies on texel 2i of the one before.
  struct Level {
    int width = 0;
    int height = 0;
    std::vector<std::uint8_t> texels;
  };

  Lanes Bilinear(int level, const Lanes& u, const Lanes& v) const;

  std::vector<Level> levels_;
  Eigen::Array2f chroma_;
};

}  // namespace plumbline
