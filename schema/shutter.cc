#include "schema/shutter.h"

#include "schema/pose.h"

namespace plumbline {

double ExposureDelayS(const Shutter& shutter, const Camera& camera, const Eigen::Vector2d& pixel) {
  using enum ShutterDirection;
  const bool vertical = shutter.direction == kDown || shutter.direction == kUp;
  const bool backward = shutter.direction == kUp || shutter.direction == kLeft;
  const double share = (vertical ? pixel.y() / camera.height : pixel.x() / camera.width) - 0.5;
  return shutter.readout_s * (backward ? -share : share);
}

Eigen::Vector2d Deskew(const Shutter& shutter, const Camera& camera,
                       const Eigen::Vector3d& rate_in_cam_rad_s, const Eigen::Vector2d& pixel) {
  if (shutter.readout_s == 0) return pixel;
  const Lens lens = LensOf(camera);
  const auto ray = Unproject(lens, pixel);
  if (!ray) return pixel;
  return Project(lens, Exp(rate_in_cam_rad_s * ExposureDelayS(shutter, camera, pixel)) * *ray);
}

}  // namespace plumbline
