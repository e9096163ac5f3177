#include "capture/simulator/span.h"

namespace plumbline {
namespace {

constexpr float kHazeLuma = 170;
constexpr float kNeutralChroma = 128;
constexpr float kClearM = 12;  // Haze begins beyond the room's furthest corner.

Lanes Centres(const Span::Corners& top, const Span::Corners& bottom) {
  return (top.head<kLanes>() + top.tail<kLanes>() + bottom.head<kLanes>() + bottom.tail<kLanes>()) /
         4;
}

// Blends in a face that covers these shares of the pixels. Its texture is filtered for the
// distance and slant at pixel `at`.
void AddFace(const Span& span, const FaceView& face, const Lanes& covered, int at,
             SpanColour& colour) {
  const Eigen::Matrix3f face_from_ray = face.At(span.down);
  const Lanes x = Centres(span.top_x, span.bottom_x);
  const Lanes y = Centres(span.top_y, span.bottom_y);
  const Lanes depth_m = Dot(face_from_ray.row(2), x, y).max(0.01F).inverse();
  const Lanes s = Dot(face_from_ray.row(0), x, y) * depth_m;
  const Lanes t = Dot(face_from_ray.row(1), x, y) * depth_m;
  const Eigen::Vector2f ray_per_px(span.top_x[at + 1] - span.top_x[at],
                                   span.bottom_y[at] - span.top_y[at]);
  const Eigen::Matrix2f slope =
      depth_m[at] *
      (face_from_ray.topLeftCorner<2, 2>() -
       Eigen::Vector2f(s[at], t[at]) * face_from_ray.bottomLeftCorner<1, 2>()) *
      ray_per_px.asDiagonal();
  constexpr auto kHiddenM = static_cast<float>(kSightM) - 2;
  const Lanes share = covered * ((kHiddenM - depth_m) * (1 / (kHiddenM - kClearM))).max(0).min(1);
  colour.luma += share * (face.texture->Sample(s, t, slope) - kHazeLuma);
  colour.cb += share * (face.texture->chroma()[0] - kNeutralChroma);
  colour.cr += share * (face.texture->chroma()[1] - kNeutralChroma);
}

// The faces at kLanes points of one pixel. No two share a row or a column, so that an upright or
// level edge is placed to a sixteenth of a pixel.
Lanes SamplePixel(const Span& span, const Sighting& sighting, int pixel) {
  static const Lanes kRight = (Lanes::LinSpaced(0, kLanes - 1) + 0.5F) / kLanes;
  static const Lanes kDown =
      (Lanes{2, 7, 12, 1, 6, 11, 0, 5, 10, 15, 4, 9, 14, 3, 8, 13} + 0.5F) / kLanes;
  const auto within = [&](const Span::Corners& top, const Span::Corners& bottom) -> Lanes {
    return top[pixel] + kRight * (top[pixel + 1] - top[pixel]) +
           kDown * (bottom[pixel] - top[pixel]);
  };
  return NearestFaces(sighting.faces, span.down, within(span.top_x, span.bottom_x),
                      within(span.top_y, span.bottom_y));
}

// The share of each pixel that each face covers. A pixel whose corners agree is taken as whole.
void FindCoverage(const Span& span, const Sighting& sighting, std::vector<Lanes>& covered) {
  const auto faces_at = [&](const auto& x, const auto& y) {
    return NearestFaces(sighting.faces, span.down, x, y);
  };
  const Lanes top_left = faces_at(span.top_x.head<kLanes>(), span.top_y.head<kLanes>());
  const Lanes differs =
      (faces_at(span.top_x.tail<kLanes>(), span.top_y.tail<kLanes>()) - top_left).abs() +
      (faces_at(span.bottom_x.head<kLanes>(), span.bottom_y.head<kLanes>()) - top_left).abs() +
      (faces_at(span.bottom_x.tail<kLanes>(), span.bottom_y.tail<kLanes>()) - top_left).abs();
  covered.assign(sighting.faces.size(), Lanes::Zero());
  for (int pixel = 0; pixel < kLanes; ++pixel) {
    const auto add = [&](float face, float share) {
      if (face >= 0) covered[static_cast<std::size_t>(face)][pixel] += share;
    };
    if (differs[pixel] == 0) {
      add(top_left[pixel], 1);
    } else {
      for (const float face : SamplePixel(span, sighting, pixel)) add(face, 1.0F / kLanes);
    }
  }
}

}  // namespace

SpanColour Shade(const Span& span, const Sighting& sighting) {
  SpanColour colour{Lanes::Constant(kHazeLuma), Lanes::Constant(kNeutralChroma),
                    Lanes::Constant(kNeutralChroma)};
  if (sighting.filled) {
    AddFace(span, *sighting.faces.front(), Lanes::Ones(), kLanes / 2, colour);
    return colour;
  }
  thread_local std::vector<Lanes> covered;  // Spares an allocation for each span.
  FindCoverage(span, sighting, covered);
  for (std::size_t face = 0; face < covered.size(); ++face) {
    const float area = covered[face].sum();
    if (area == 0) continue;
    const float middle = (covered[face] * Lanes::LinSpaced(0, kLanes - 1)).sum() / area;
    AddFace(span, *sighting.faces[face], covered[face], static_cast<int>(middle), colour);
  }
  return colour;
}

}  // namespace plumbline
