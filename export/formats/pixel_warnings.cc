#include "export/formats/pixel_warnings.h"

#include <fmt/format.h>

#include <algorithm>

#include "schema/statistics.h"

namespace plumbline::exports {
namespace {

// How far de-skewing would move the middles of the picture's edges, at most.
double EdgeSkewPx(const Shutter& shutter, const Camera& camera, const PosedFrame& posed) {
  double skew_px = 0;
  for (const auto& [x, y] : {std::pair{0.5, 0.0}, {0.5, 1.0}, {0.0, 0.5}, {1.0, 0.5}}) {
    const Eigen::Vector2d pixel(x * camera.width, y * camera.height);
    const Eigen::Vector2d deskewed = Deskew(shutter, camera, posed.rate_in_cam_rad_s, pixel);
    skew_px = std::max(skew_px, (deskewed - pixel).norm());
  }
  return skew_px;
}

void WarnOfSkew(const Job& job) {
  constexpr double kHarmlessPx = 0.5;  // Under the inlier thresholds in common use.
  const Reconstruction& made = *job.scene.stored().reconstruction;
  if (job.options.deskew || !made.shutter || made.cameras.empty()) return;
  std::vector<double> skews_px;
  for (const std::optional<PosedFrame>& posed : made.frames) {
    if (!posed) continue;
    skews_px.push_back(EdgeSkewPx(*made.shutter, made.cameras.at(posed->camera), *posed));
  }
  const double largest_px = std::ranges::max(skews_px);
  if (largest_px < kHarmlessPx) return;
  job.Warn(fmt::format(
      "this format assumes a global shutter, but the rolling shutter moves the picture's edge by "
      "{:.1f} px in the median frame and by up to {:.1f} px; --deskew or --rectify corrects that",
      *Median(skews_px), largest_px));
}

}  // namespace

void WarnOfUnrectifiedPixels(const Job& job) {
  if (!job.scene.video()) return;
  WarnOfSkew(job);
  if (job.scene.turns_to_upright() == 0) return;
  job.Warn(fmt::format("its pixels are stored {}; --upright or --rectify turns them",
                       job.scene.turns_to_upright() == 2 ? "upside down" : "sideways"));
}

}  // namespace plumbline::exports
