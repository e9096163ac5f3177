#include "capture/simulator/span.h"

namespace plumbline {
namespace {

constexpr float kHazeLuma = 170;
constexpr float kNeutralChroma = 128;
constexpr float kClearM = 12;  // Haze begins beyond the room's furthest corner.

Lanes Dot(const Eigen::RowVector3f& row, const Lanes& x, const Lanes& y) {
  return row[0] * x + row[1] * y + row[2];
}

Lanes Centres(const Span::Corners& top, const Span::Corners& bottom) {
  return (top.head<kLanes>() + top.tail<kLanes>() + bottom.head<kLanes>() + bottom.tail<kLanes>()) /
         4;
}

// Blends in a face that covers these shares of the pixels. Its texture is filtered for the
// distance and slant at pixel `at`.
[[gnu::flatten]] void AddFace(const Span& span, const FaceView& face, const Lanes& covered, int at,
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
FaceIndices SamplePixel(const Span& span, const Sighting& sighting, int pixel) {
  static const Lanes kRight = (Lanes::LinSpaced(0, kLanes - 1) + 0.5F) / kLanes;
  static const Lanes kDown =
      (Lanes{2, 7, 12, 1, 6, 11, 0, 5, 10, 15, 4, 9, 14, 3, 8, 13} + 0.5F) / kLanes;
  const auto within = [&](const Span::Corners& top, const Span::Corners& bottom) -> Lanes {
    return top[pixel] + kRight * (top[pixel + 1] - top[pixel]) +
           kDown * (bottom[pixel] - top[pixel]);
  };
  return NearestFaces(sighting.faces, span.down, within(span.top_x, span.bottom_x).data(),
                      within(span.top_y, span.bottom_y).data());
}

// The share of each pixel that each face covers. A pixel whose corners agree is taken as whole.
void FindCoverage(const Span& span, const Sighting& sighting, std::vector<Lanes>& covered) {
  const auto faces_at = [&](const Span::Corners& x, const Span::Corners& y, int first) {
    return NearestFaces(sighting.faces, span.down, x.data() + first, y.data() + first);
  };
  const FaceIndices top_left = faces_at(span.top_x, span.top_y, 0);
  const FaceIndices top_right = faces_at(span.top_x, span.top_y, 1);
  const FaceIndices bottom_left = faces_at(span.bottom_x, span.bottom_y, 0);
  const FaceIndices bottom_right = faces_at(span.bottom_x, span.bottom_y, 1);
  covered.assign(sighting.faces.size(), Lanes::Zero());
  for (int k = 0; k < kLanes; ++k) {
    const auto add = [&](int face, float share) {
      if (face >= 0) covered[face][k] += share;
    };
    const int corner = top_left[k];
    if (top_right[k] == corner && bottom_left[k] == corner && bottom_right[k] == corner) {
      add(corner, 1);
    } else {
      for (const int face : SamplePixel(span, sighting, k)) add(face, 1.0F / kLanes);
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
