#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>
#include <span>

#include "schema/camera.h"
#include "schema/frame_source.h"
#include "schema/sequence.h"
#include "schema/shutter.h"

namespace plumbline::exports {

// Where a ray is seen. Nothing behind the camera, or where the distortion folds back on itself.
std::optional<Eigen::Vector2d> ProjectIfSeen(const Lens& lens, const Eigen::Vector3d& ray);

// For telling which way is up, where it matters little how that was measured.
inline const std::optional<Eigen::Vector3d>& AnyDown(const FrameInfo& frame) {
  return frame.down ? frame.down : frame.fused_down;
}

// The clockwise quarter turns, 0 to 3, that bring gravity nearest to the bottom of the image. The
// rotation tag decides where there is no gravity, or the camera faces the floor or the sky. The
// picture is never mirrored, so a tag's turn after a flip goes the other way.
int UprightQuarterTurns(std::span<const FrameInfo> frames, int rotation_tag_deg, bool mirror_tag);

// Camera axes after the image is turned clockwise.
Eigen::Quaterniond RotatedFromStored(int quarter_turns);

Image RotateImage(Image image, int quarter_turns);

// The picture of a stored camera as it is exported: undistorted if asked, then turned.
class View {
 public:
  View(const Camera& stored, bool undistort, int quarter_turns);

  const Camera& camera() const { return camera_; }
  bool undistorts() const { return pinhole_.has_value(); }

  // Nothing if undistorting moves the pixel out of the picture.
  std::optional<Eigen::Vector2d> MapPixel(const Eigen::Vector2d& stored_pixel) const;

  // For each undistorted pixel, the stored one, as cv::remap takes it. Empty if there is no
  // distortion to remove. It is larger than an image, so a view does not keep it.
  cv::Mat SourcePixels() const;

  // The same for a picture that is also de-skewed, given what SourcePixels returned. It is the
  // inverse of Deskew, so images and matches move together.
  cv::Mat DeskewedSourcePixels(const cv::Mat& source_pixels, const Shutter& shutter,
                               const Eigen::Vector3d& rate_in_cam_rad_s) const;

  // Where a source lies outside the stored picture, its edge is repeated.
  Image MapImage(Image stored_image, const cv::Mat& source_pixels) const;

 private:
  // Of an exported pixel before the turn: how far the shutter moved its source.
  Eigen::Vector2d SkewPx(const Eigen::Vector2d& pixel, const Shutter& shutter,
                         const Eigen::Vector3d& rate_in_cam_rad_s) const;

  Camera stored_;
  Lens stored_lens_;
  int quarter_turns_;
  std::optional<Lens> pinhole_;  // Before the turn; only if there is distortion to remove.
  Camera camera_;
};

// Shares the pixels of an RGB image.
inline cv::Mat AsMat(Image& rgb) { return {rgb.height, rgb.width, CV_8UC3, rgb.pixels.data()}; }

// Copies a whole matrix of RGB pixels.
inline Image ToImage(const cv::Mat& rgb) {
  return {rgb.cols, rgb.rows, PixelFormat::kRgb, {rgb.datastart, rgb.dataend}};
}

}  // namespace plumbline::exports
