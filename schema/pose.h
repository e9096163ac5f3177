#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>

namespace plumbline {

// A rigid transform a_from_b: point_in_a = rotation * point_in_b + translation.
struct Pose {
  Eigen::Quaterniond rotation = Eigen::Quaterniond::Identity();
  Eigen::Vector3d translation = Eigen::Vector3d::Zero();
};

Pose operator*(const Pose& a_from_b, const Pose& b_from_c);
Eigen::Vector3d operator*(const Pose& a_from_b, const Eigen::Vector3d& point_in_b);
Pose Inverse(const Pose& a_from_b);

// The camera's position in the world.
Eigen::Vector3d Centre(const Pose& cam_from_world);

// Between a rotation and its axis times its angle.
Eigen::Quaterniond Exp(const Eigen::Vector3d& turn_rad);
Eigen::Vector3d Log(const Eigen::Quaterniond& rotation);

// The matrix for which Skew(a) * b = a × b.
Eigen::Matrix3d Skew(const Eigen::Vector3d& a);

// Exact for tiny angles too, unlike an arc cosine.
double AngleBetweenDeg(const Eigen::Vector3d& a, const Eigen::Vector3d& b);
double AngleBetweenDeg(const Eigen::Quaterniond& a, const Eigen::Quaterniond& b);

}  // namespace plumbline
