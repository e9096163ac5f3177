#include "capture/simulator/renderer.h"

#include <optional>

#include "capture/simulator/span.h"
#include "schema/parallel.h"

namespace plumbline {
namespace {

constexpr double kPixelsPerTexel = 1.3;    // At a face's usual distance.
constexpr double kSharpestFocalPx = 1600;  // Bounds the textures' memory for 4K and beyond.

void Store(const SpanColour& colour, int column, int row, YuvPicture& picture) {
  std::uint8_t* luma = &picture.luma[row * picture.stride + column];
  Eigen::Map<Eigen::Array<std::uint8_t, kLanes, 1>>{luma} =
      Eigen::Array<int, kLanes, 1>((colour.luma + 0.5F).cast<int>()).cast<std::uint8_t>();
  if (row % 2 != 0) return;
  const int first = row / 2 * picture.stride / 2 + column / 2;
  for (int k = 0; k < kLanes; k += 2) {
    picture.cb[first + k / 2] = static_cast<std::uint8_t>(colour.cb[k]);
    picture.cr[first + k / 2] = static_cast<std::uint8_t>(colour.cr[k]);
  }
}

}  // namespace

Renderer::Renderer(const SimulateOptions& options, const Simulation& simulation)
    : options_(options),
      simulation_(simulation),
      tiles_((options.width + kLanes - 1) / kLanes),
      bands_((options.height + kLanes - 1) / kLanes),
      ray_x_(tiles_ * kLanes + 1, bands_ * kLanes + 1),
      ray_y_(ray_x_.rows(), ray_x_.cols()),
      tile_bounds_(bands_) {
  const Lens lens = LensOf(simulation.truth.camera);
  ParallelFor(static_cast<int>(ray_x_.cols()), options.threads, [&](int row) {
    for (int column = 0; column < ray_x_.rows(); ++column) {
      // The padding repeats the edge, for the lens may have no rays further out.
      const Eigen::Vector2d corner(std::min(column, options.width), std::min(row, options.height));
      const Eigen::Vector3d ray = Unproject(lens, corner).value();
      ray_x_(column, row) = static_cast<float>(ray.x() / ray.z());
      ray_y_(column, row) = static_cast<float>(ray.y() / ray.z());
    }
  });
  for (int band = 0; band < bands_; ++band) {
    for (int tile = 0; tile < tiles_; ++tile) {
      const auto x = ray_x_.block(tile * kLanes, band * kLanes, kLanes + 1, kLanes + 1);
      const auto y = ray_y_.block(tile * kLanes, band * kLanes, kLanes + 1, kLanes + 1);
      tile_bounds_[band].emplace_back(Eigen::Vector2f(x.minCoeff(), y.minCoeff()),
                                      Eigen::Vector2f(x.maxCoeff(), y.maxCoeff()));
    }
  }
}

YuvPicture Renderer::Render(double time_s) {
  const Eigen::Vector3d centre = Centre(simulation_.path.CamFromWorld(time_s));
  const std::vector<Face> faces = FacesInSight(options_, centre);
  PaintTextures(faces);
  const int stride = tiles_ * kLanes;
  const int pixels = stride * bands_ * kLanes;
  YuvPicture picture{stride, std::vector<std::uint8_t>(pixels),
                     std::vector<std::uint8_t>(pixels / 4), std::vector<std::uint8_t>(pixels / 4)};
  ParallelFor(bands_, options_.threads,
              [&](int band) { RenderBand(faces, time_s, band, picture); });
  return picture;
}

// Paints the faces that have come into sight, and forgets those that have left it.
void Renderer::PaintTextures(const std::vector<Face>& faces) {
  const double focal_px = std::min(simulation_.truth.camera.params[0], kSharpestFocalPx);
  std::map<std::uint64_t, Texture> kept;
  for (const Face& face : faces) {
    kept.insert(textures_.extract(face.paint));
    kept.try_emplace(face.paint, face, kPixelsPerTexel * face.seen_from_m / focal_px);
  }
  textures_ = std::move(kept);
}

void Renderer::RenderBand(const std::vector<Face>& faces, double time_s, int band,
                          YuvPicture& picture) const {
  const Truth& truth = simulation_.truth;
  const auto pose_at = [&](int row) {
    return simulation_.path.CamFromWorld(
        time_s + ExposureDelayS(truth.shutter, truth.camera, Eigen::Vector2d(0, row)));
  };
  const Pose top_from_world = pose_at(band * kLanes);
  const Pose bottom_from_world = pose_at((band + 1) * kLanes);
  std::vector<FaceView> views;
  for (const Face& face : faces) {
    const auto top = FaceFromRay(face, top_from_world);
    const auto bottom = FaceFromRay(face, bottom_from_world);
    if (!top || !bottom) continue;
    views.push_back({&textures_.at(face.paint), (*top + *bottom) / 2, *bottom - *top});
  }

  std::vector<const FaceView*> all;
  for (const FaceView& view : views) all.push_back(&view);
  RayBounds band_bounds;
  for (const RayBounds& bounds : tile_bounds_[band]) band_bounds.extend(bounds);
  Sighting in_band;
  Cull(all, band_bounds, in_band);

  Sighting in_tile;
  for (int tile = 0; tile < tiles_; ++tile) {
    Cull(in_band.faces, tile_bounds_[band][tile], in_tile);
    for (int line = 0; line < kLanes; ++line) {
      const int column = tile * kLanes;
      const int row = band * kLanes + line;
      const Span span{Span::Corners(&ray_x_(column, row)), Span::Corners(&ray_y_(column, row)),
                      Span::Corners(&ray_x_(column, row + 1)),
                      Span::Corners(&ray_y_(column, row + 1)),
                      (static_cast<float>(line) + 0.5F) / kLanes - 0.5F};
      Store(Shade(span, in_tile), column, row, picture);
    }
  }
}

}  // namespace plumbline
