#include <fmt/format.h>

#include <algorithm>

#include "export/report/chart.h"
#include "export/report/figures.h"

namespace plumbline::exports {
namespace {

// The smallest axis that holds all of the curves with some room. Nothing if they are all flat.
std::optional<Axis> AxisIfVaried(std::string label, std::span<const Curve> curves) {
  constexpr double kLeastChangePx = 0.01;
  Eigen::AlignedBox2d all;
  bool varies = false;
  for (const Curve& curve : curves) {
    Eigen::AlignedBox2d box;
    for (const std::optional<Eigen::Vector2d>& point : curve) {
      if (point) box.extend(*point);
    }
    varies |= !box.isEmpty() && box.sizes().y() > kLeastChangePx;
    all.extend(box);
  }
  if (!varies) return std::nullopt;
  const double room = 0.05 * all.sizes().y();
  return Axis{std::move(label), all.min().y() - room, all.max().y() + room};
}

Axis SequenceTimeAxis(const Sequence& sequence) { return {"time (s)", 0, DurationS(sequence)}; }

}  // namespace

std::vector<IgnoredTracks> IgnoredTracksOf(const Sequence& sequence) {
  std::vector<IgnoredTracks> kinds;
  if (sequence.reconstruction && !sequence.reconstruction->moving_tracks.empty()) {
    kinds.push_back({"moving", "#ff5a1f", sequence.reconstruction->moving_tracks});
  }
  if (!sequence.tracks.masked.empty()) {
    kinds.push_back({"masked", "#a95cff", sequence.tracks.masked});
  }
  return kinds;
}

std::string IgnoredShareFigure(const Sequence& sequence) {
  const std::vector<IgnoredTracks> kinds = IgnoredTracksOf(sequence);
  if (kinds.empty()) return "";
  Chart chart("Ignored tracks", SequenceTimeAxis(sequence), {"share of the frame's (%)", 0, 100});
  for (const IgnoredTracks& kind : kinds) {
    Curve curve(sequence.tracks.frames.size());
    for (std::size_t k = 0; k < curve.size(); ++k) {
      const std::vector<Observation>& seen = sequence.tracks.frames[k].observations;
      if (seen.empty()) continue;
      const auto count =
          std::ranges::count_if(seen, [&](const Observation& one) { return kind.Has(one.track); });
      curve[k].emplace(SinceStartS(sequence, sequence.recording.frames.at(k).time_ns),
                       100.0 * static_cast<double>(count) / static_cast<double>(seen.size()));
    }
    chart.Line(WithoutCopies(sequence, curve), {.colour = kind.colour}, kind.label);
  }
  return chart.Html("They had no say in the poses, and stay among the matches as outliers.");
}

std::string LensFigures(const Sequence& sequence, std::span<const FrameInfo> frames) {
  if (!sequence.reconstruction || sequence.reconstruction->cameras.size() < 2) return "";
  const std::vector<Camera>& cameras = sequence.reconstruction->cameras;
  const Eigen::Vector2d usual_px = LensOf(cameras.front()).centre_px;
  Curve focal(frames.size());
  std::array<Curve, 2> shifts = {focal, focal};
  for (std::size_t k = 0; k < frames.size(); ++k) {
    if (!frames[k].posed) continue;
    const Lens lens = LensOf(cameras.at(frames[k].posed->camera));
    const double time_s = SinceStartS(sequence, frames[k].time_ns);
    focal[k].emplace(time_s, lens.focal_px.x());
    for (const int axis : {0, 1}) {
      shifts[axis][k].emplace(time_s, lens.centre_px[axis] - usual_px[axis]);
    }
  }
  std::string html;
  if (const std::optional<Axis> axis = AxisIfVaried("focal length (px)", {&focal, 1})) {
    Chart chart("Focal length", SequenceTimeAxis(sequence), *axis);
    chart.Line(WithoutCopies(sequence, focal), {});
    html += chart.Html("Refocusing and zooming change it.");
  }
  if (const std::optional<Axis> axis = AxisIfVaried("shift (px)", shifts)) {
    Chart chart("Principal point", SequenceTimeAxis(sequence), *axis);
    chart.Line(WithoutCopies(sequence, shifts[0]), {.colour = kPalette[0]}, "x");
    chart.Line(WithoutCopies(sequence, shifts[1]), {.colour = kPalette[1]}, "y");
    html += chart.Html(
        fmt::format("From ({:.1f}, {:.1f}) in the stored pixels. A stabiliser shifts it.",
                    usual_px.x(), usual_px.y()));
  }
  return html;
}

}  // namespace plumbline::exports
