#include "sync/align/image_motion.h"

#include <algorithm>

#include "common/estimation/time_series_fit.h"
#include "common/geometry/parallax.h"
#include "schema/units.h"

namespace plumbline::sync {
namespace {

constexpr int kLeastMatches = 12;

Eigen::Matrix3Xd UnitRays(const Eigen::Matrix2Xd& pixels, double focal_px) {
  Eigen::Matrix3Xd rays(3, pixels.cols());
  for (int k = 0; k < pixels.cols(); ++k) {
    rays.col(k) = Eigen::Vector3d(pixels(0, k), pixels(1, k), focal_px).normalized();
  }
  return rays;
}

}  // namespace

Lens RoughLensOf(const Recording& recording) {
  if (const auto& nominal = recording.nominal_camera) {
    const Lens lens = LensOf(*nominal);
    return {.focal_px = lens.focal_px, .centre_px = lens.centre_px};
  }
  const Eigen::Vector2d size_px(recording.width, recording.height);
  const Eigen::Vector2d stretch(1, recording.pixel_aspect);
  return {.focal_px = 0.75 * size_px.cwiseQuotient(stretch).maxCoeff() * stretch,
          .centre_px = size_px / 2};
}

std::optional<ImageMotion> MeasureMotion(const TrackedFrame& earlier, const TrackedFrame& later,
                                         const Lens& lens, int most_matches) {
  const std::vector<Match> matches = MatchFrames(earlier, later);
  const int count = std::min(most_matches, static_cast<int>(matches.size()));
  if (count < kLeastMatches) return std::nullopt;
  ImageMotion motion{Eigen::Matrix2Xd(2, count), Eigen::Matrix2Xd(2, count)};
  const Eigen::Vector2d to_square(1, lens.focal_px.x() / lens.focal_px.y());
  for (int k = 0; k < count; ++k) {
    const Match& match = matches[k * matches.size() / count];
    motion.earlier_px.col(k) = (match.pixel1 - lens.centre_px).cwiseProduct(to_square);
    motion.later_px.col(k) = (match.pixel2 - lens.centre_px).cwiseProduct(to_square);
  }
  const double focal_px = lens.focal_px.x();
  const common::Parallax parallax = common::MeasureParallax(UnitRays(motion.earlier_px, focal_px),
                                                            UnitRays(motion.later_px, focal_px));
  motion.earlier_from_later = parallax.earlier_from_later;
  const Eigen::VectorXd misses_px = ToRadians(focal_px) * parallax.angles_deg;
  const double limit_px = 4 * common::RobustSigma(misses_px) + 0.5;
  int kept = 0;
  for (int k = 0; k < count; ++k) {
    if (misses_px[k] > limit_px) continue;
    motion.earlier_px.col(kept) = motion.earlier_px.col(k);
    motion.later_px.col(kept++) = motion.later_px.col(k);
  }
  if (kept < kLeastMatches) return std::nullopt;
  motion.earlier_px.conservativeResize(2, kept);
  motion.later_px.conservativeResize(2, kept);
  return motion;
}

}  // namespace plumbline::sync
