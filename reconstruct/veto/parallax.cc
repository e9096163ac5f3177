#include "reconstruct/veto/parallax.h"

#include "reconstruct/refine/adjust.h"

namespace plumbline {
namespace {

constexpr std::size_t kSightingsPerView = 80;  // Plenty for three unknowns.
// Half a robust squared sigma each. Noise costs under 1 and errors of three sigmas about 3; a
// parallax that fixes depth costs over 10.
constexpr double kMaxCostOfNoise = 3;

// The key views, all at one place, and a sample of the points, all at infinity.
Model WithoutTranslation(const Model& model) {
  Model turning;
  for (const auto& [frame, view] : model.views) {
    if (!view.key) continue;
    View& copy = turning.views.emplace(frame, view).first->second;
    copy.centre.setZero();
    copy.sweep.velocity_in_world.setZero();
  }
  std::size_t sightings = 0;
  for (const auto& [track, point] : model.points) sightings += point.inliers.size();
  const std::size_t stride = sightings / (kSightingsPerView * turning.views.size()) + 1;
  std::size_t count = 0;
  for (const auto& [track, point] : model.points) {
    if (count++ % stride != 0) continue;
    ScenePoint& copy = turning.points.emplace(track, point).first->second;
    copy.anchor_centre.setZero();
    copy.coordinates.z() = 0;
  }
  return turning;
}

}  // namespace

bool ShowsParallax(const Optics& optics, const Model& model) {
  Model turning = WithoutTranslation(model);
  Optics refitted = optics;
  AdjustOptions options{.tolerance = 3e-3};
  options.free_terms.set(Optics::kFocal)
      .set(Optics::kK1)
      .set(Optics::kReadoutX)
      .set(Optics::kReadoutY);
  // The start is far off, so the loss begins wide.
  constexpr double kWidening = 50;
  for (auto& [track, point] : turning.points) point.sigma_px *= kWidening;
  Adjust(options, refitted, {&turning, 1});
  for (auto& [track, point] : turning.points) point.sigma_px /= kWidening;
  const AdjustSummary fit = Adjust(options, refitted, {&turning, 1});
  return fit.cost > kMaxCostOfNoise * fit.sightings;
}

}  // namespace plumbline
