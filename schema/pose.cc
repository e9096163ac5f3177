#include "schema/pose.h"

#include "schema/units.h"

namespace plumbline {

Pose operator*(const Pose& a_from_b, const Pose& b_from_c) {
  return {(a_from_b.rotation * b_from_c.rotation).normalized(), a_from_b * b_from_c.translation};
}

Eigen::Vector3d operator*(const Pose& a_from_b, const Eigen::Vector3d& point_in_b) {
  return a_from_b.rotation * point_in_b + a_from_b.translation;
}

Pose Inverse(const Pose& a_from_b) { return {a_from_b.rotation.conjugate(), Centre(a_from_b)}; }

Eigen::Vector3d Centre(const Pose& cam_from_world) {
  return -(cam_from_world.rotation.conjugate() * cam_from_world.translation);
}

Eigen::Quaterniond Exp(const Eigen::Vector3d& turn_rad) {
  const double angle_rad = turn_rad.norm();
  const Eigen::Vector3d axis =
      (angle_rad < 1e-8 ? 0.5 : std::sin(angle_rad / 2) / angle_rad) * turn_rad;
  return {std::cos(angle_rad / 2), axis.x(), axis.y(), axis.z()};
}

Eigen::Vector3d Log(const Eigen::Quaterniond& rotation) {
  const double sine = rotation.vec().norm();
  const double length = sine < 1e-8 ? 2 : 2 * std::atan2(sine, std::abs(rotation.w())) / sine;
  return std::copysign(length, rotation.w()) * rotation.vec();
}

Eigen::Matrix3d Skew(const Eigen::Vector3d& a) {
  Eigen::Matrix3d skew;
  skew << 0, -a.z(), a.y(), a.z(), 0, -a.x(), -a.y(), a.x(), 0;
  return skew;
}

double AngleBetweenDeg(const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
  return ToDegrees(std::atan2(a.cross(b).norm(), a.dot(b)));
}

double AngleBetweenDeg(const Eigen::Quaterniond& a, const Eigen::Quaterniond& b) {
  return ToDegrees(Log(a.conjugate() * b).norm());
}

}  // namespace plumbline
