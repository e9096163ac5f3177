#include "capture/simulator/texture.h"

#include <array>
#include <cstring>
#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "capture/simulator/dice.h"

namespace plumbline {
namespace {

constexpr double kLargestLeafM = 0.5;  // Radius.
constexpr double kSmallestLeafTexels = 2.5;
constexpr double kCoveredPerOctave = 0.3;

// A triangle or quadrilateral within a circle.
void PaintLeaf(double radius, Dice& dice, cv::Mat& image) {
  constexpr int kFractionBits = 4;
  const cv::Point2d centre{dice.Uniform(-radius, image.cols + radius),
                           dice.Uniform(-radius, image.rows + radius)};
  const int count = dice.Uniform() < 0.4 ? 3 : 4;
  const double start_rad = dice.Angle();
  std::array<cv::Point, 4> corners;
  for (int k = 0; k < count; ++k) {
    const double angle_rad = start_rad + 2 * std::numbers::pi * (k + dice.Uniform(0, 0.6)) / count;
    corners[k] = (centre + radius * cv::Point2d(std::cos(angle_rad), std::sin(angle_rad))) *
                 (1 << kFractionBits);
  }
  cv::fillConvexPoly(image, corners.data(), count, dice.Uniform(-75, 75) + 125, cv::LINE_8,
                     kFractionBits);
}

// Large leaves come first, so a coarser texture of the same face only lacks the smallest.
cv::Mat PaintLeaves(const Face& face, double texel_m, Dice& dice) {
  const auto texels = [&](const Eigen::Vector3d& side) {
    return std::max(4, static_cast<int>(side.norm() / texel_m));
  };
  cv::Mat image(texels(face.side_v), texels(face.side_u), CV_8U, dice.Uniform(90, 160));
  for (double radius_m = kLargestLeafM; radius_m > kSmallestLeafTexels * texel_m; radius_m /= 2) {
    const double area_m2 =
        (face.side_u.norm() + 2 * radius_m) * (face.side_v.norm() + 2 * radius_m);
    const auto leaves = static_cast<int>(kCoveredPerOctave * area_m2 / (radius_m * radius_m));
    for (int k = 0; k < leaves; ++k) {
      PaintLeaf(radius_m * dice.Uniform(0.55, 1.1) / texel_m, dice, image);
    }
  }
  return image;
}

}  // namespace

Texture::Texture(const Face& face, double texel_m) {
  Dice dice(face.paint, 0);
  const double hue_rad = dice.Angle();
  chroma_ = (128 + 16 * Eigen::Array2d(std::cos(hue_rad), std::sin(hue_rad))).cast<float>();
  cv::Mat image = PaintLeaves(face, texel_m, dice);
  cv::GaussianBlur(image, image, {3, 3}, 0.6);
  while (std::min(image.cols, image.rows) >= 2) {
    levels_.push_back({image.cols, image.rows, {image.data, image.data + image.total()}});
    cv::pyrDown(image, image);
  }
}

Lanes Texture::Bilinear(int level, const Lanes& u, const Lanes& v) const {
  const Level& map = levels_[level];
  const float shrink = 1.0F / static_cast<float>(1 << level);
  const Lanes x = (u * shrink).max(0).min(static_cast<float>(map.width) - 1.01F);
  const Lanes y = (v * shrink).max(0).min(static_cast<float>(map.height) - 1.01F);
  const Eigen::Array<int, kLanes, 1> column = x.cast<int>();
  const Eigen::Array<int, kLanes, 1> row = y.cast<int>();
  // Only the fetch is scalar. The loop after it has no branch, and so is vectorised.
  std::array<std::int32_t, kLanes> quads;
  for (int k = 0; k < kLanes; ++k) {
    const std::uint8_t* above = &map.texels[row[k] * map.width + column[k]];
    const std::uint8_t* below = above + map.width;
    quads[k] = (above[0] | above[1] << 8) | (below[0] | below[1] << 8) << 16;
  }
  Lanes value;
  for (int k = 0; k < kLanes; ++k) {
    const auto texel = [&](int shift) { return static_cast<float>(quads[k] >> shift & 255); };
    const float right = x[k] - static_cast<float>(column[k]);
    const float above = texel(0) + right * (texel(8) - texel(0));
    const float below = texel(16) + right * (texel(24) - texel(16));
    value[k] = above + (y[k] - static_cast<float>(row[k])) * (below - above);
  }
  return value;
}

// A pixel covers an ellipse of the texture. Two round taps along its long axis, each blended from
// two levels, change smoothly with the view: a sudden change would shift tracked corners.
Lanes Texture::Sample(const Lanes& s, const Lanes& t, const Eigen::Matrix2f& slope) const {
  const Eigen::Vector2f size(levels_[0].width, levels_[0].height);
  const Eigen::Matrix2f texels_per_px = size.asDiagonal() * slope;
  const Eigen::Matrix2f ellipse = texels_per_px * texels_per_px.transpose();
  const Eigen::Vector2f unevenness((ellipse(0, 0) - ellipse(1, 1)) / 2, ellipse(0, 1));
  const float spread = unevenness.norm();
  const float length = std::sqrt(ellipse.trace() / 2 + spread);
  const float width =
      std::max({std::sqrt(std::max(ellipse.trace() / 2 - spread, 0.0F)), length / 2, 1.0F});
  const Eigen::Vector2f long_axis = unevenness.x() > 0
                                        ? Eigen::Vector2f(spread + unevenness.x(), unevenness.y())
                                        : Eigen::Vector2f(unevenness.y(), spread - unevenness.x());
  const Eigen::Vector2f tap = std::max(length - width, 0.0F) / 2 * long_axis.normalized();

  const Lanes u = s * size.x() - 0.5F;
  const Lanes v = t * size.y() - 0.5F;
  const auto at_level = [&](int level) -> Lanes {
    if (tap.squaredNorm() < 0.01F * width * width) return Bilinear(level, u, v);
    return (Bilinear(level, u + tap.x(), v + tap.y()) + Bilinear(level, u - tap.x(), v - tap.y())) /
           2;
  };
  const float detail = std::min(static_cast<float>(levels_.size() - 1), std::log2(width));
  const int level = static_cast<int>(detail);
  const float coarser = detail - static_cast<float>(level);
  if (coarser == 0) return at_level(level);
  return (1 - coarser) * at_level(level) + coarser * at_level(level + 1);
}

}  // namespace plumbline
