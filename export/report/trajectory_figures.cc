#include <fmt/format.h>

#include <algorithm>

#include "export/output/text.h"
#include "export/report/chart.h"
#include "export/report/figures.h"
#include "export/report/html.h"
#include "export/scene/scene.h"
#include "schema/statistics.h"

namespace plumbline::exports {
namespace {

constexpr std::size_t kMostSegments = 5;
constexpr std::size_t kMostPoints = 1200;
constexpr std::string_view kFusedOnlyColour = kPalette[4];

std::string_view SegmentColour(int segment) { return kPalette[segment % 2 == 0 ? 0 : 2]; }

// One finding may span several, with posed frames between them.
std::vector<FrameRange> RejectedStretches(const Sequence& sequence,
                                          std::span<const FrameInfo> frames) {
  std::vector<FrameRange> stretches;
  for (const Finding& finding : CurrentFindings(sequence)) {
    if (finding.code != "pose_rejected" || !finding.frames) continue;
    for (int k = finding.frames->first; k <= finding.frames->last && k < std::ssize(frames); ++k) {
      const bool goes_on = !stretches.empty() && stretches.back().last == k - 1;
      if (frames[k].posed || (IsCopy(sequence, k) && !goes_on)) continue;
      if (!goes_on) stretches.push_back({k, k});
      stretches.back().last = k;
    }
  }
  return stretches;
}

// One segment, turned so that z is up and x runs along its path.
struct LevelSegment {
  int number = 0;
  bool metric = false;
  bool has_gravity = false;
  std::vector<int> frames;
  std::vector<Eigen::Vector3d> centres;  // For each of `frames`.
  std::vector<Eigen::Vector3d> points;
};

Eigen::Matrix3d LevelFromWorld(std::span<const FrameInfo> frames, std::span<const int> segment) {
  const Pose& first = frames[segment.front()].posed->cam_from_world;
  const Eigen::Vector3d up = -MeanDownInWorld(frames, segment)
                                  .value_or(first.rotation.conjugate() * Eigen::Vector3d::UnitY());
  Eigen::Vector3d along = 1e-9 * up.unitOrthogonal();
  for (const int k : segment) {
    const Eigen::Vector3d moved = Centre(frames[k].posed->cam_from_world) - Centre(first);
    const Eigen::Vector3d level = moved - up.dot(moved) * up;
    if (level.norm() > along.norm()) along = level;
  }
  along.normalize();
  Eigen::Matrix3d rows;
  rows << along.transpose(), up.cross(along).transpose(), up.transpose();
  return rows;
}

LevelSegment Level(std::span<const FrameInfo> frames, const std::vector<int>& segment,
                   std::span<const Point> points) {
  const FrameInfo& first = frames[segment.front()];
  const Eigen::Matrix3d level_from_world = LevelFromWorld(frames, segment);
  const Eigen::Vector3d origin = Centre(first.posed->cam_from_world);
  LevelSegment level{first.posed->segment, first.metric,
                     MeanDownInWorld(frames, segment).has_value(), segment};
  for (const int k : segment) {
    level.centres.emplace_back(level_from_world *
                               (Centre(frames[k].posed->cam_from_world) - origin));
  }
  const std::size_t step =
      1 + std::ranges::count(points, level.number, &Point::segment) / kMostPoints;
  for (std::size_t k = 0; k < points.size(); k += step) {
    if (points[k].segment != level.number) continue;
    level.points.emplace_back(level_from_world * (points[k].position - origin));
  }
  return level;
}

// All of the path, and those of the points that do not dwarf it.
Axis Extent(const LevelSegment& segment, int axis, std::string_view label) {
  std::vector<double> points;
  Eigen::AlignedBox3d box;
  for (const Eigen::Vector3d& centre : segment.centres) box.extend(centre);
  for (const Eigen::Vector3d& point : segment.points) points.push_back(point[axis]);
  const double reach = 1.5 * box.diagonal().norm();
  const double low = box.min()[axis];
  const double high = box.max()[axis];
  return {fmt::format("{} ({})", label, segment.metric ? "m" : "arbitrary unit"),
          std::clamp(Quantile(points, 0.05).value_or(low), low - reach, low),
          std::clamp(Quantile(points, 0.95).value_or(high), high, high + reach)};
}

// Widens both axes to one scale, with a margin.
void MatchScales(Axis& x, Axis& y) {
  const double unit_per_px = 1.1 * std::max({(x.max - x.min) / Chart::kPlotWidthPx,
                                             (y.max - y.min) / Chart::kPlotHeightPx, 1e-9});
  const auto widen = [&](Axis& axis, double size_px) {
    axis.min = (axis.min + axis.max - unit_per_px * size_px) / 2;
    axis.max = axis.min + unit_per_px * size_px;
  };
  widen(x, Chart::kPlotWidthPx);
  widen(y, Chart::kPlotHeightPx);
}

bool LosesFramesBetween(const Sequence& sequence, int earlier, int later) {
  for (int k = earlier + 1; k < later; ++k) {
    if (!IsCopy(sequence, k)) return true;
  }
  return false;
}

std::string SegmentFigure(const Sequence& sequence, const LevelSegment& segment,
                          std::span<const FrameRange> rejected, bool from_above) {
  const int vertical = from_above ? 1 : 2;
  const auto flat = [&](const Eigen::Vector3d& p) { return Eigen::Vector2d(p.x(), p[vertical]); };
  Axis x = Extent(segment, 0, "along");
  Axis y = Extent(segment, vertical, from_above ? "across" : "height");
  MatchScales(x, y);
  Chart chart(fmt::format("Segment {} from {}", segment.number, from_above ? "above" : "the side"),
              x, y);

  std::vector<Eigen::Vector2d> points;
  for (const Eigen::Vector3d& point : segment.points) points.push_back(flat(point));
  Curve path;
  Curve gaps;
  std::vector<Eigen::Vector2d> cuts;
  for (std::size_t k = 0; k < segment.frames.size(); ++k) {
    const int frame = segment.frames[k];
    const Eigen::Vector2d centre = flat(segment.centres[k]);
    if (k > 0 && LosesFramesBetween(sequence, segment.frames[k - 1], frame)) {
      gaps.insert(gaps.end(), {path.back(), centre, std::nullopt});
      path.emplace_back();
    }
    path.emplace_back(centre);
    const auto borders = [&](FrameRange range) {
      return frame >= range.first - 1 && frame <= range.last + 1;
    };
    if (std::ranges::any_of(rejected, borders)) cuts.push_back(centre);
  }
  chart.Dots(points, {.colour = kQuietColour, .width_px = 1.4}, "points");
  chart.Line(path, {.colour = SegmentColour(segment.number), .width_px = 2}, "camera");
  if (!gaps.empty()) chart.Line(gaps, {.colour = kAlarmColour, .dashes = "3 2"}, "no pose");
  chart.Dots({&*path.front(), 1}, {.colour = kPalette[6], .width_px = 6}, "start");
  chart.Dots(cuts, {.colour = kAlarmColour, .width_px = 5}, "poses rejected here");
  return chart.Html(segment.has_gravity ? "" : "Without gravity, up is the first frame's top.");
}

std::string Stretch(FrameRange range, std::size_t frames, std::string_view colour,
                    std::string_view meaning) {
  return fmt::format(
      R"(<div style="left:{:.2f}%;width:{:.2f}%;background:{}" title="{}: frames {} to {}"></div>)",
      100.0 * range.first / frames, 100.0 * (range.last - range.first + 1) / frames, colour,
      meaning, range.first, range.last);
}

}  // namespace

std::string TimelineFigure(const Sequence& sequence, std::span<const FrameInfo> frames) {
  const auto state = [&](int k) {
    while (k > 0 && IsCopy(sequence, k)) --k;
    const FrameInfo& frame = frames[k];
    const int segment = frame.posed ? frame.posed->segment : -1;
    if (frame.down) return std::pair(segment, SegmentColour(std::max(segment, 0)));
    return std::pair(segment, frame.fused_down ? kFusedOnlyColour : kPalette[1]);
  };
  std::string stretches;
  for (int first = 0, last = 0; first < std::ssize(frames); first = ++last) {
    while (last + 1 < std::ssize(frames) && state(last + 1) == state(first)) ++last;
    const auto [segment, colour] = state(first);
    if (segment < 0) continue;
    stretches += Stretch({first, last}, frames.size(), colour, fmt::format("segment {}", segment));
  }
  for (const FrameRange range : RejectedStretches(sequence, frames)) {
    stretches += Stretch(range, frames.size(), kAlarmColour, "rejected");
  }
  return fmt::format(
      R"(<figure><div class="timeline">{}</div>
<div class="legend"><span class="muted">Frames 0 to {}{}:</span>{}{}{}{}{}{}</div></figure>
)",
      stretches, frames.size() - 1,
      CopiedFrames(sequence) > 0 ? ", a copy drawn as the frame that it repeats" : "",
      LegendEntry("posed", {SegmentColour(0), 8}),
      FramesBySegment(frames).size() > 1
          ? LegendEntry("posed, in the next segment", {SegmentColour(1), 8})
          : "",
      stretches.find(kFusedOnlyColour) == std::string::npos
          ? ""
          : LegendEntry("posed, with fused gravity only", {kFusedOnlyColour, 8}),
      LegendEntry("pose without gravity", {kPalette[1], 8}),
      LegendEntry("pose rejected", {kAlarmColour, 8}), LegendEntry("no pose", {"#e6eaef", 8}));
}

std::string TrajectoryFigures(const Sequence& sequence, std::span<const FrameInfo> frames) {
  std::vector<std::vector<int>> segments = FramesBySegment(frames);
  if (segments.empty()) return AbsentHtml("No frame has a pose.");
  std::ranges::stable_sort(segments, std::greater(), &std::vector<int>::size);
  const std::vector<Point> points = FinestPoints(sequence);
  const std::vector<FrameRange> rejected = RejectedStretches(sequence, frames);
  std::vector<FrameInfo> with_gravity(frames.begin(), frames.end());
  for (FrameInfo& frame : with_gravity) frame.down = AnyDown(frame);
  std::string html;
  for (std::size_t k = 0; k < std::min(segments.size(), kMostSegments); ++k) {
    const LevelSegment segment = Level(with_gravity, segments[k], points);
    html += SegmentFigure(sequence, segment, rejected, true);
    if (k == 0) html += SegmentFigure(sequence, segment, rejected, false);
  }
  if (segments.size() > kMostSegments) {
    html += AbsentHtml("Not drawn: " + Count(segments.size() - kMostSegments, "shorter segment"));
  }
  return html;
}

}  // namespace plumbline::exports
