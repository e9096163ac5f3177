#include "export/report/reprojection.h"

#include <map>
#include <numeric>

#include "schema/statistics.h"

namespace plumbline::exports {
namespace {

constexpr double kColmapLimitPx = 4;  // The export ties no feature to a point further away.

// For each point.
std::vector<std::vector<double>> PointErrorsPx(const Sequence& sequence, bool deskew) {
  const Reconstruction& made = *sequence.reconstruction;
  std::map<std::pair<int, int>, std::size_t> point_of;  // By segment and track.
  for (std::size_t k = 0; k < made.points.size(); ++k) {
    if (made.points[k].track) point_of[{made.points[k].segment, *made.points[k].track}] = k;
  }
  std::vector<std::vector<double>> errors_px(made.points.size());
  for (std::size_t k = 0; k < sequence.tracks.frames.size(); ++k) {
    const std::optional<PosedFrame>& posed = made.frames.at(k);
    if (!posed) continue;
    const Camera& camera = made.cameras.at(posed->camera);
    const Lens lens = LensOf(camera);
    for (const Observation& seen : sequence.tracks.frames[k].observations) {
      const auto point = point_of.find({posed->segment, seen.track});
      if (point == point_of.end()) continue;
      Eigen::Vector2d pixel(seen.x, seen.y);
      if (deskew) pixel = Deskew(*made.shutter, camera, posed->rate_in_cam_rad_s, pixel);
      const Eigen::Vector3d in_cam = posed->cam_from_world * made.points[point->second].position;
      const double error_px = (Project(lens, in_cam) - pixel).norm();
      if (in_cam.z() > 0 && error_px <= kColmapLimitPx)
        errors_px[point->second].push_back(error_px);
    }
  }
  return errors_px;
}

}  // namespace

std::optional<ExportedReprojection> ReprojectAsExported(const Sequence& sequence, bool deskew) {
  const Reconstruction& made = sequence.reconstruction.value();
  if (made.cameras.empty()) return std::nullopt;
  std::vector<double> all_px;
  double sum_px = 0;
  int points = 0;
  for (const std::vector<double>& errors_px : PointErrorsPx(sequence, deskew && made.shutter)) {
    if (errors_px.size() < 2) continue;
    all_px.insert(all_px.end(), errors_px.begin(), errors_px.end());
    sum_px += std::reduce(errors_px.begin(), errors_px.end()) / errors_px.size();
    ++points;
  }
  if (points == 0) return std::nullopt;
  return ExportedReprojection{*Median(std::move(all_px)), sum_px / points};
}

}  // namespace plumbline::exports
