#pragma once

#include <Eigen/Geometry>

namespace plumbline::common {

// The rays of matches, in pixels (a pinhole's z is its focal length), with the camera's rotation
// taken out. What is left should be parallax: each match moves away from one direction of
// translation.
struct RayPairs {
  Eigen::Matrix3Xd earlier;  // In the later camera's axes.
  Eigen::Matrix3Xd later;
  Eigen::Matrix2Xd z_gradients;  // Of a later ray's z by its pixel's x and y.
};

// How far each match lies from its epipolar curve, in pixels, with a sign.
Eigen::VectorXd EpipolarErrors(const RayPairs& rays, const Eigen::Vector3d& translation);

// The direction of translation that best explains the rays.
class Translation {
 public:
  explicit Translation(const RayPairs& rays);

  // The errors of nearly the same rays, without the part that a change of direction would absorb.
  Eigen::VectorXd Errors(const RayPairs& rays) const;

 private:
  Eigen::Vector3d direction_;
  Eigen::MatrixX2d by_direction_;  // The errors' Jacobian,
  Eigen::Matrix2Xd to_direction_;  // and its weighted pseudo-inverse.
};

// The errors that remain when the rotation is free as well: the noise of the tracks.
Eigen::VectorXd FreeErrors(RayPairs rays);

}  // namespace plumbline::common
