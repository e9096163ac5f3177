#include "export/scene/view.h"

#include <array>
#include <numbers>
#include <opencv2/imgproc.hpp>

#include "common/media/orientation.h"

namespace plumbline::exports {
namespace {

bool Inside(const Camera& camera, const Eigen::Vector2d& pixel) {
  return pixel.x() >= 0 && pixel.x() <= camera.width && pixel.y() >= 0 &&
         pixel.y() <= camera.height;
}

Eigen::Vector3d PinholeRay(const Lens& pinhole, const Eigen::Vector2d& pixel) {
  return (pixel - pinhole.centre_px).cwiseQuotient(pinhole.focal_px).homogeneous();
}

// Whether the stored picture reaches all round the pinhole's border.
bool Covers(const Camera& stored, const Lens& lens, const Lens& pinhole) {
  constexpr int kSteps = 16;
  for (int step = 0; step <= kSteps; ++step) {
    const double along = static_cast<double>(step) / kSteps;
    for (const auto& [x, y] : {std::pair{along, 0.0}, {along, 1.0}, {0.0, along}, {1.0, along}}) {
      const Eigen::Vector3d ray = PinholeRay(pinhole, {x * stored.width, y * stored.height});
      const std::optional<Eigen::Vector2d> pixel = ProjectIfSeen(lens, ray);
      if (!pixel || !Inside(stored, *pixel)) return false;
    }
  }
  return true;
}

// The widest pinhole without blank borders. The limit keeps a fisheye's middle from shrinking.
Lens WidestPinhole(const Camera& stored, const Lens& lens) {
  constexpr double kWidestZoom = 0.7;
  constexpr double kNarrowestZoom = 2.0;
  Lens pinhole{.focal_px = kWidestZoom * lens.focal_px, .centre_px = lens.centre_px};
  while (!Covers(stored, lens, pinhole) &&
         pinhole.focal_px.x() < kNarrowestZoom * lens.focal_px.x()) {
    pinhole.focal_px *= 1.002;
  }
  return pinhole;
}

Camera AsPinhole(const Camera& camera) {
  const Lens lens = LensOf(camera);
  return {CameraModel::kPinhole,
          camera.width,
          camera.height,
          {lens.focal_px.x(), lens.focal_px.y(), lens.centre_px.x(), lens.centre_px.y()}};
}

}  // namespace

std::optional<Eigen::Vector2d> ProjectIfSeen(const Lens& lens, const Eigen::Vector3d& ray) {
  if (!lens.fisheye && ray.z() <= 0) return std::nullopt;
  const Eigen::Vector2d pixel = Project(lens, ray);
  const std::optional<Eigen::Vector3d> back = Unproject(lens, pixel);
  if (!back || AngleBetweenDeg(*back, ray) > 1e-3) return std::nullopt;
  return pixel;
}

int UprightQuarterTurns(std::span<const FrameInfo> frames, int rotation_tag_deg, bool mirror_tag) {
  constexpr double kLeastInPlaneShare = 0.25;  // About 15° from straight down.
  Eigen::Vector2d sum = Eigen::Vector2d::Zero();
  int count = 0;
  for (const FrameInfo& frame : frames) {
    if (!AnyDown(frame)) continue;
    sum += AnyDown(frame)->head<2>();
    ++count;
  }
  const double turns = sum.norm() > kLeastInPlaneShare * count
                           ? std::atan2(sum.x(), sum.y()) / (std::numbers::pi / 2)
                           : rotation_tag_deg / (mirror_tag ? -90.0 : 90.0);
  return static_cast<int>(std::lround(turns) % 4 + 4) % 4;
}

Eigen::Quaterniond RotatedFromStored(int quarter_turns) {
  return Exp(Eigen::Vector3d(0, 0, quarter_turns * std::numbers::pi / 2));
}

Image RotateImage(Image image, int quarter_turns) {
  if (quarter_turns == 0) return image;
  constexpr std::array kRotations = {cv::ROTATE_90_CLOCKWISE, cv::ROTATE_180,
                                     cv::ROTATE_90_COUNTERCLOCKWISE};
  cv::Mat rotated;
  cv::rotate(AsMat(image), rotated, kRotations.at(quarter_turns - 1));
  return ToImage(rotated);
}

View::View(const Camera& stored, bool undistort, int quarter_turns)
    : stored_(stored), stored_lens_(LensOf(stored)), quarter_turns_(quarter_turns) {
  if (undistort && (stored_lens_.fisheye || !stored_lens_.distortion.isZero(0))) {
    pinhole_ = WidestPinhole(stored, stored_lens_);
  }
  camera_ = common::RotateCamera(
      pinhole_ ? CameraOf(*pinhole_, stored.width, stored.height) : stored, quarter_turns);
  if (undistort) camera_ = AsPinhole(camera_);
}

std::optional<Eigen::Vector2d> View::MapPixel(const Eigen::Vector2d& stored_pixel) const {
  Eigen::Vector2d pixel = stored_pixel;
  if (pinhole_) {
    const std::optional<Eigen::Vector3d> ray = Unproject(stored_lens_, stored_pixel);
    if (!ray || ray->z() <= 0) return std::nullopt;
    pixel = Project(*pinhole_, *ray);
    if (!Inside(stored_, pixel)) return std::nullopt;
  }
  return common::RotatePixel(pixel, stored_.width, stored_.height, quarter_turns_);
}

cv::Mat View::SourcePixels() const {
  if (!pinhole_) return {};
  cv::Mat sources(stored_.height, stored_.width, CV_32FC2);
  for (int y = 0; y < stored_.height; ++y) {
    for (int x = 0; x < stored_.width; ++x) {
      const Eigen::Vector2d from = Project(stored_lens_, PinholeRay(*pinhole_, {x + 0.5, y + 0.5}));
      sources.at<cv::Point2f>(y, x) = cv::Point2d(from.x() - 0.5, from.y() - 0.5);
    }
  }
  return sources;
}

Eigen::Vector2d View::SkewPx(const Eigen::Vector2d& pixel, const Shutter& shutter,
                             const Eigen::Vector3d& rate_in_cam_rad_s) const {
  const std::optional<Eigen::Vector3d> ray =
      pinhole_ ? PinholeRay(*pinhole_, pixel) : Unproject(stored_lens_, pixel);
  if (!ray) return Eigen::Vector2d::Zero();
  // The source's row gives the delay, which gives the source. Each round shrinks the error by the
  // share of the picture that the camera turns through in one readout.
  constexpr int kRounds = 4;
  const Eigen::Vector2d unskewed = Project(stored_lens_, *ray);
  Eigen::Vector2d source = unskewed;
  for (int round = 0; round < kRounds; ++round) {
    const double delay_s = ExposureDelayS(shutter, stored_, source);
    source = Project(stored_lens_, Exp(-delay_s * rate_in_cam_rad_s) * *ray);
  }
  return source - unskewed;
}

cv::Mat View::DeskewedSourcePixels(const cv::Mat& source_pixels, const Shutter& shutter,
                                   const Eigen::Vector3d& rate_in_cam_rad_s) const {
  // The skew is smooth and differs in every frame, so it is interpolated from the centres of
  // cells. They reach one cell past the picture, as cv::resize does not extrapolate.
  constexpr int kCellPx = 16;
  cv::Mat_<cv::Point2f> cells(stored_.height / kCellPx + 3, stored_.width / kCellPx + 3);
  for (int y = 0; y < cells.rows; ++y) {
    for (int x = 0; x < cells.cols; ++x) {
      const Eigen::Vector2d skew_px =
          SkewPx({(x - 0.5) * kCellPx, (y - 0.5) * kCellPx}, shutter, rate_in_cam_rad_s);
      cells(y, x) = cv::Point2d(skew_px.x(), skew_px.y());
    }
  }
  cv::Mat skews_px;
  cv::resize(cells, skews_px, cells.size() * kCellPx, 0, 0, cv::INTER_LINEAR);
  cv::Mat sources = skews_px(cv::Rect(kCellPx, kCellPx, stored_.width, stored_.height));
  if (!source_pixels.empty()) return sources + source_pixels;
  for (int y = 0; y < sources.rows; ++y) {
    for (int x = 0; x < sources.cols; ++x) sources.at<cv::Point2f>(y, x) += cv::Point2f(x, y);
  }
  return sources;
}

Image View::MapImage(Image stored_image, const cv::Mat& source_pixels) const {
  if (source_pixels.empty()) return RotateImage(std::move(stored_image), quarter_turns_);
  cv::Mat resampled;
  cv::remap(AsMat(stored_image), resampled, source_pixels, cv::noArray(), cv::INTER_CUBIC,
            cv::BORDER_REPLICATE);
  return RotateImage(ToImage(resampled), quarter_turns_);
}

}  // namespace plumbline::exports
