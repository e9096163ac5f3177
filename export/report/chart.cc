#include "export/report/chart.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "export/report/html.h"

namespace plumbline::exports {
namespace {

constexpr double kLeftPx = 50;
constexpr double kTopPx = 8;
constexpr double kRightPx = 14;
constexpr double kBottomPx = 36;

// From 0 at the axis's start to 1 at its end. Far values are brought in, to keep numbers short.
double Share(const Axis& axis, double value) {
  const double share = axis.logarithmic ? std::log(value / axis.min) / std::log(axis.max / axis.min)
                                        : (value - axis.min) / (axis.max - axis.min);
  return std::clamp(share, -10.0, 10.0);
}

std::vector<double> Ticks(const Axis& axis, int most) {
  std::vector<double> ticks;
  if (axis.logarithmic) {
    for (double tick = axis.min; tick < 1.01 * axis.max; tick *= 10) ticks.push_back(tick);
    return ticks;
  }
  const double least_step = (axis.max - axis.min) / most;
  double step = std::pow(10, std::floor(std::log10(least_step)));
  for (const double factor : {2.0, 2.5, 2.0}) {
    if (step < least_step) step *= factor;
  }
  const double first = std::ceil(axis.min / step);
  for (int k = 0; k <= most && (first + k) * step <= axis.max + 1e-6 * step; ++k) {
    ticks.push_back((first + k) * step);
  }
  return ticks;
}

std::string PathSvg(std::string_view path, const Stroke& stroke, std::string_view cap) {
  return fmt::format(R"(<path d="{}" stroke="{}" stroke-width="{}" stroke-dasharray="{}" )"
                     R"(opacity="{}" stroke-linecap="{}"/>)",
                     path, stroke.colour, stroke.width_px, stroke.dashes, stroke.opacity, cap);
}

}  // namespace

Curve Cdf(std::vector<double> errors_deg) {
  std::ranges::sort(errors_deg);
  Curve curve;
  for (std::size_t k = 0; k < errors_deg.size(); ++k) {
    curve.emplace_back(Eigen::Vector2d(errors_deg[k], 100.0 * k / errors_deg.size()));
    curve.emplace_back(Eigen::Vector2d(errors_deg[k], 100.0 * (k + 1) / errors_deg.size()));
  }
  return curve;
}

std::string SvgLine(const Curve& curve_px, const Stroke& stroke) {
  std::string path;
  for (std::size_t first = 0, last = 0; first < curve_px.size(); first = ++last) {
    if (!curve_px[first]) continue;
    const double column = std::floor(curve_px[first]->x());
    std::size_t top = first;
    std::size_t bottom = first;
    while (last + 1 < curve_px.size() && curve_px[last + 1] &&
           std::floor(curve_px[last + 1]->x()) == column) {
      ++last;
      if (curve_px[last]->y() < curve_px[top]->y()) top = last;
      if (curve_px[last]->y() > curve_px[bottom]->y()) bottom = last;
    }
    for (const std::size_t k : std::set{first, top, bottom, last}) {
      path += fmt::format("{}{:.1f} {:.1f}", k > 0 && curve_px[k - 1] ? 'L' : 'M', curve_px[k]->x(),
                          curve_px[k]->y());
    }
  }
  return PathSvg(path, stroke, "butt");
}

std::string LegendEntry(std::string_view label, const Stroke& stroke) {
  return fmt::format(R"(<span><svg width="20" height="8">{}</svg> {}</span>)",
                     PathSvg("M0 4H20", stroke, "butt"), EscapeHtml(label));
}

std::string SvgDots(std::span<const Eigen::Vector2d> points_px, const Stroke& stroke) {
  std::string path;
  for (const Eigen::Vector2d& pixel : points_px) {
    if (pixel.allFinite()) path += fmt::format("M{:.1f} {:.1f}h0", pixel.x(), pixel.y());
  }
  return PathSvg(path, stroke, "round");
}

std::string DotLegendEntry(std::string_view label, Stroke stroke) {
  stroke.width_px = std::max(stroke.width_px, 3.0);
  return fmt::format(R"(<span><svg width="8" height="8">{}</svg> {}</span>)",
                     PathSvg("M4 4h0", stroke, "round"), EscapeHtml(label));
}

Chart::Chart(std::string title, Axis x, Axis y)
    : title_(std::move(title)), x_(std::move(x)), y_(std::move(y)) {
  for (Axis* axis : {&x_, &y_}) {
    if (!(axis->max > axis->min)) axis->max = axis->logarithmic ? 10 * axis->min : axis->min + 1;
  }
}

Eigen::Vector2d Chart::ToPixel(const Eigen::Vector2d& point) const {
  return {kPlotWidthPx * Share(x_, point.x()), kPlotHeightPx * (1 - Share(y_, point.y()))};
}

void Chart::Line(const Curve& curve, const Stroke& stroke, std::string_view label) {
  Curve curve_px = curve;
  for (std::optional<Eigen::Vector2d>& point : curve_px) {
    point = point && point->allFinite() ? std::optional(ToPixel(*point)) : std::nullopt;
  }
  marks_ += SvgLine(curve_px, stroke);
  Legend(label, stroke);
}

void Chart::Dots(std::span<const Eigen::Vector2d> points, const Stroke& stroke,
                 std::string_view label) {
  std::vector<Eigen::Vector2d> points_px;
  for (const Eigen::Vector2d& point : points) points_px.push_back(ToPixel(point));
  marks_ += SvgDots(points_px, stroke);
  if (!label.empty() && !points.empty()) legend_ += DotLegendEntry(label, stroke);
}

void Chart::Legend(std::string_view label, const Stroke& stroke) {
  if (label.empty()) return;
  legend_ += LegendEntry(label, stroke);
  labelled_lines_.emplace_back(label, stroke);
}

std::string Chart::AxesSvg() const {
  std::string grid;
  std::string labels;
  const auto label = [&](double x, double y, std::string_view anchor, std::string_view text) {
    labels += fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", x, y, anchor,
                          EscapeHtml(text));
  };
  for (const double tick : Ticks(x_, 8)) {
    const double x = kPlotWidthPx * Share(x_, tick);
    grid += fmt::format("M{:.1f} 0V{}", x, kPlotHeightPx);
    label(x, kPlotHeightPx + 14, "middle", fmt::format("{:g}", tick));
  }
  for (const double tick : Ticks(y_, 6)) {
    const double y = kPlotHeightPx * (1 - Share(y_, tick));
    grid += fmt::format("M0 {:.1f}H{}", y, kPlotWidthPx);
    label(-5, y + 4, "end", fmt::format("{:g}", tick));
  }
  label(kPlotWidthPx / 2, kPlotHeightPx + 30, "middle", x_.label);
  labels += R"svg(<g transform="rotate(-90)">)svg";
  label(-kPlotHeightPx / 2, 11 - kLeftPx, "middle", y_.label);
  return PathSvg(grid, {"#e3e7ec", 1}, "butt") +
         PathSvg(fmt::format("M0 0V{}H{}", kPlotHeightPx, kPlotWidthPx), {kQuietColour, 1},
                 "butt") +
         labels + "</g>";
}

std::string Chart::Html(std::string_view note) const {
  return fmt::format(
      R"(<figure><figcaption><b>{0}</b></figcaption>
<svg role="img" aria-label="{0}" viewBox="{1} {2} {3} {4}">{5}<svg width="{6}" height="{7}">{8}</svg></svg>
<div class="legend">{9}<p class="muted">{10}</p></div></figure>
)",
      EscapeHtml(title_), -kLeftPx, -kTopPx, kLeftPx + kPlotWidthPx + kRightPx,
      kTopPx + kPlotHeightPx + kBottomPx, AxesSvg(), kPlotWidthPx, kPlotHeightPx, marks_, legend_,
      EscapeHtml(note));
}

std::string Chart::Svg() const {
  constexpr double kRowPx = 15;
  std::string legend;
  double y = kPlotHeightPx + kBottomPx;
  for (const auto& [label, stroke] : labelled_lines_) {
    y += kRowPx;
    legend += PathSvg(fmt::format("M0 {}h20", y - 4), stroke, "butt") +
              fmt::format(R"(<text x="26" y="{}">{}</text>)", y, EscapeHtml(label));
  }
  return fmt::format(
      R"({10}<svg xmlns="http://www.w3.org/2000/svg" viewBox="{1} {2} {3} {4}"><title>{0}</title>
<style>text {{ font: 11px sans-serif; fill: #1d2733; }} path {{ fill: none; }}</style>
<rect x="{1}" y="{2}" width="{3}" height="{4}" fill="#fff"/>
{5}<svg width="{6}" height="{7}">{8}</svg>{9}</svg>
)",
      EscapeHtml(title_), -kLeftPx, -kTopPx, kLeftPx + kPlotWidthPx + kRightPx, y + 2 * kTopPx,
      AxesSvg(), kPlotWidthPx, kPlotHeightPx, marks_, legend, kSvgSignature);
}

}  // namespace plumbline::exports
