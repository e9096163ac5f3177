#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "capture/simulator/lanes.h"
#include "capture/simulator/scene.h"

namespace plumbline {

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

  // Texel i of a level lies on texel 2i of the one before.
  struct Level {
    int width = 0;
    int height = 0;
    std::vector<std::uint8_t> texels;
  };

 private:
  std::vector<Level> levels_;
  Eigen::Array2f chroma_;
};

}  // namespace plumbline
