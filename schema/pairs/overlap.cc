#include "schema/pairs/overlap.h"

#include <algorithm>

#include "schema/statistics.h"

namespace plumbline::schema {
namespace {

constexpr int kGridSide = 14;
constexpr std::size_t kLeastPoints = 5;  // What a pose needs.

int CellOf(const Camera& camera, double x, double y) {
  const auto step = [](double share) {
    return static_cast<int>(std::clamp(share * kGridSide, 0.0, kGridSide - 1.0));
  };
  return step(y / camera.height) * kGridSide + step(x / camera.width);
}

void RaiseAround(int cell, double distance, std::vector<float>& furthest) {
  const int row = cell / kGridSide;
  const int column = cell % kGridSide;
  for (int y = std::max(row - 1, 0); y <= std::min(row + 1, kGridSide - 1); ++y) {
    for (int x = std::max(column - 1, 0); x <= std::min(column + 1, kGridSide - 1); ++x) {
      furthest[y * kGridSide + x] =
          std::max(furthest[y * kGridSide + x], static_cast<float>(distance));
    }
  }
}

}  // namespace

Views::Views(const Sequence& sequence, std::span<const FrameInfo> frames)
    : sequence_(sequence), frames_(frames), views_(frames.size()) {
  for (const Point& point : FinestPoints(sequence)) {
    if (point.segment >= std::ssize(positions_)) positions_.resize(point.segment + 1);
    if (point.track) positions_[point.segment][*point.track] = point.position;
  }
}

const Views::View& Views::At(int frame) {
  if (views_[frame]) return *views_[frame];
  View& view = views_[frame].emplace();
  const PosedFrame& posed = *frames_[frame].posed;
  const std::vector<Camera>& cameras = sequence_.reconstruction->cameras;
  if (sequence_.tracks.frames.empty() || cameras.empty() ||
      posed.segment >= std::ssize(positions_)) {
    return view;
  }
  const Camera& camera = cameras.at(posed.camera);
  view.furthest.resize(std::size_t{kGridSide} * kGridSide);
  std::vector<bool> taken(view.furthest.size());
  std::vector<double> distances;
  const Eigen::Vector3d centre = Centre(posed.cam_from_world);
  for (const Observation& seen : sequence_.tracks.frames.at(frame).observations) {
    const auto found = positions_[posed.segment].find(seen.track);
    if (found == positions_[posed.segment].end()) continue;
    const int cell = CellOf(camera, seen.x, seen.y);
    distances.push_back((found->second - centre).norm());
    RaiseAround(cell, distances.back(), view.furthest);
    if (!taken[cell]) view.scene.push_back({seen.track, &found->second});
    taken[cell] = true;
  }
  view.depth = Median(std::move(distances));
  if (const auto corner = Unproject(LensOf(camera), {0, 0})) view.least_z = 0.9 * corner->z();
  return view;
}

double Views::ShareSeen(int from, int by, std::vector<double>& parallaxes_deg) {
  constexpr double kWidestParallaxDeg = 60;  // Beyond it, the other side of a thing is seen.
  constexpr double kHiddenBehind = 1.3;
  const View& view = At(by);
  const PosedFrame& posed = *frames_[by].posed;
  const Camera& camera = sequence_.reconstruction->cameras.at(posed.camera);
  const Lens lens = LensOf(camera);
  const Eigen::Vector3d from_centre = Centre(frames_[from].posed->cam_from_world);
  const Eigen::Vector3d by_centre = Centre(posed.cam_from_world);
  const auto in_sight = [&](const Eigen::Vector3d& in_cam) {
    if (!(in_cam.z() > view.least_z * in_cam.norm())) return false;
    const Eigen::Array2d pixel = Project(lens, in_cam);
    if (!((pixel >= 0).all() && (pixel < Eigen::Array2d(camera.width, camera.height)).all()))
      return false;
    const float furthest = view.furthest[CellOf(camera, pixel.x(), pixel.y())];
    return furthest == 0 || in_cam.norm() < kHiddenBehind * furthest;
  };
  const std::vector<ScenePoint>& scene = At(from).scene;
  std::size_t seen = 0;
  for (const auto& [track, position] : scene) {
    const double parallax_deg = AngleBetweenDeg(Eigen::Vector3d(*position - from_centre),
                                                Eigen::Vector3d(*position - by_centre));
    if ((parallax_deg < kWidestParallaxDeg && in_sight(posed.cam_from_world * *position)) ||
        std::ranges::binary_search(sequence_.tracks.frames[by].observations, track, {},
                                   &Observation::track)) {
      ++seen;
      parallaxes_deg.push_back(parallax_deg);
    }
  }
  return seen < kLeastPoints ? 0 : static_cast<double>(seen) / static_cast<double>(scene.size());
}

void Views::Measure(Pair& pair) {
  if (std::min(At(pair.frame1).scene.size(), At(pair.frame2).scene.size()) < kLeastPoints) return;
  std::vector<double> parallaxes_deg;
  const double forward = ShareSeen(pair.frame1, pair.frame2, parallaxes_deg);
  pair.overlap = std::min(forward, ShareSeen(pair.frame2, pair.frame1, parallaxes_deg));
  if (pair.overlap > 0) pair.parallax_deg = Median(std::move(parallaxes_deg));
}

}  // namespace plumbline::schema
