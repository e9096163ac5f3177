#include "capture/simulator/face_view.h"

namespace plumbline {
namespace {

struct Range {
  float least;
  float most;
};

// The values that weights · face_from_ray · (x, y, 1) takes within the bounds and the band.
Range RangeOf(const Eigen::RowVector3f& weights, const FaceView& face, const RayBounds& bounds) {
  const Eigen::Vector3f centre(bounds.center().x(), bounds.center().y(), 1);
  const Eigen::RowVector3f form = weights * face.face_from_ray;
  const Eigen::RowVector3f change = weights * face.change;
  const Eigen::RowVector2f steepest = form.head<2>().cwiseAbs() + change.head<2>().cwiseAbs() / 2;
  const float slack = (steepest.dot(bounds.sizes()) + std::abs(change.dot(centre))) / 2;
  return {form.dot(centre) - slack, form.dot(centre) + slack};
}

// A ray meets the face where s, 1 - s, t and 1 - t are all positive. This is the least of them.
Range InsideRange(const FaceView& face, const RayBounds& bounds) {
  using Row = Eigen::RowVector3f;
  Range inside{1, 1};
  for (const Row& edge : {Row(1, 0, 0), Row(-1, 0, 1), Row(0, 1, 0), Row(0, -1, 1)}) {
    const Range range = RangeOf(edge, face, bounds);
    inside = {std::min(inside.least, range.least), std::min(inside.most, range.most)};
    if (inside.most < 0) break;
  }
  return inside;
}

}  // namespace

std::optional<Eigen::Matrix3f> FaceFromRay(const Face& face, const Pose& cam_from_world) {
  Eigen::Matrix3d point_from_face;
  point_from_face << cam_from_world.rotation * face.side_u, cam_from_world.rotation * face.side_v,
      cam_from_world * face.corner;
  if (point_from_face.determinant() > -1e-6) return std::nullopt;
  return point_from_face.inverse().cast<float>();
}

void Cull(const std::vector<const FaceView*>& faces, const RayBounds& bounds, Sighting& sighting) {
  const Eigen::RowVector3f nearness(0, 0, 1);  // The inverse of the depth.
  std::optional<float> cover_nearness;
  sighting.faces.clear();
  for (const FaceView* face : faces) {
    const Range inside = InsideRange(*face, bounds);
    if (inside.most < 0) continue;
    sighting.faces.push_back(face);
    if (inside.least <= 0) continue;
    cover_nearness = std::max(cover_nearness.value_or(0), RangeOf(nearness, *face, bounds).least);
  }
  if (cover_nearness && sighting.faces.size() > 1) {
    std::erase_if(sighting.faces, [&](const FaceView* face) {
      return RangeOf(nearness, *face, bounds).most < *cover_nearness;
    });
  }
  sighting.filled = cover_nearness && sighting.faces.size() == 1;
}

Lanes NearestFaces(const std::vector<const FaceView*>& faces, float down, const Lanes& x,
                   const Lanes& y) {
  constexpr float kOverlap = 1e-6F;  // Or rounding would open cracks between neighbours.
  Lanes nearest = Lanes::Constant(-1);
  Lanes best = Lanes::Zero();
  for (std::size_t index = 0; index < faces.size(); ++index) {
    const Eigen::Matrix3f face_from_ray = faces[index]->At(down);
    const Lanes s = Dot(face_from_ray.row(0), x, y);
    const Lanes t = Dot(face_from_ray.row(1), x, y);
    const Lanes nearness = Dot(face_from_ray.row(2), x, y);
    const Lanes inside = s.min(t).min(nearness - s.max(t));
    const Lanes gain = (inside + kOverlap).min(nearness - best);
    const auto label = static_cast<float>(index);
    for (int k = 0; k < kLanes; ++k) {
      const auto wins = static_cast<float>(gain[k] > 0);  // A factor, as a branch is far slower.
      nearest[k] += wins * (label - nearest[k]);
      best[k] += wins * (nearness[k] - best[k]);
    }
  }
  return nearest;
}

}  // namespace plumbline
