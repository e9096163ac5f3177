#pragma once

#include <Eigen/Core>
#include <optional>
#include <string_view>
#include <vector>

namespace plumbline {

// COLMAP's models, with its names and its order of parameters.
enum class CameraModel {
  kSimplePinhole,  // f cx cy
  kPinhole,        // fx fy cx cy
  kSimpleRadial,   // f cx cy k
  kRadial,         // f cx cy k1 k2
  kOpenCv,         // fx fy cx cy k1 k2 p1 p2
  kOpenCvFisheye,  // fx fy cx cy k1 k2 k3 k4
};

std::string_view ToString(CameraModel model);
std::optional<CameraModel> ParseCameraModel(std::string_view name);
int ParameterCount(CameraModel model);

// Intrinsics of the pixels as stored. (0.5, 0.5) is the centre of the top-left pixel.
struct Camera {
  CameraModel model = CameraModel::kSimplePinhole;
  int width = 0;
  int height = 0;
  std::vector<double> params;
};

// Any camera in the one form that covers all models, for computing with.
struct Lens {
  bool fisheye = false;
  Eigen::Vector2d focal_px = Eigen::Vector2d::Ones();
  Eigen::Vector2d centre_px = Eigen::Vector2d::Zero();
  Eigen::Vector4d distortion = Eigen::Vector4d::Zero();  // k1 k2 p1 p2; a fisheye's k1 to k4.
};

Lens LensOf(const Camera& camera);

// The camera of the simplest model that holds `lens` exactly.
Camera CameraOf(const Lens& lens, int width, int height);

// Where a point in front of the camera is seen.
Eigen::Vector2d Project(const Lens& lens, const Eigen::Vector3d& point_in_cam);

// The unit ray through a pixel. Nothing where the distortion has no inverse.
std::optional<Eigen::Vector3d> Unproject(const Lens& lens, const Eigen::Vector2d& pixel);

}  // namespace plumbline
