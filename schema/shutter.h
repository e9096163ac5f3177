#pragma once

#include <Eigen/Core>

#include "schema/camera.h"

namespace plumbline {

// The way a rolling shutter sweeps over the pixels as stored.
enum class ShutterDirection { kDown, kUp, kRight, kLeft };

struct Shutter {
  double readout_s = 0.0;  // From the first row to the last; 0 for a global shutter.
  ShutterDirection direction = ShutterDirection::kDown;
};

// How long after the middle row a pixel was exposed.
double ExposureDelayS(const Shutter& shutter, const Camera& camera, const Eigen::Vector2d& pixel);

// Where the middle row's instant would have shown `pixel`, had the camera only turned. The part
// due to its translation needs depth, and stays.
Eigen::Vector2d Deskew(const Shutter& shutter, const Camera& camera,
                       const Eigen::Vector3d& rate_in_cam_rad_s, const Eigen::Vector2d& pixel);

}  // namespace plumbline
