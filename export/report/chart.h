#pragma once

#include <Eigen/Core>
#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace plumbline::exports {

// Okabe and Ito's palette, which colour-blind readers can tell apart, then three of Tol's.
inline constexpr std::array<std::string_view, 10> kPalette = {
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9",
    "#d55e00", "#222222", "#882255", "#999933", "#332288"};
inline constexpr std::string_view kAlarmColour = "#d6281c";
inline constexpr std::string_view kQuietColour = "#97a2af";

inline constexpr std::string_view kSvgSignature = "<!-- Plumbline plot -->\n";

struct Stroke {
  std::string_view colour = kPalette[0];
  double width_px = 1.3;
  std::string_view dashes = "none";
  double opacity = 1;
};

// An absent point breaks the line.
using Curve = std::vector<std::optional<Eigen::Vector2d>>;

// The percentage of the errors that are within each.
Curve Cdf(std::vector<double> errors_deg);

// An SVG path through points given in pixels. Of the points that follow each other within one
// column of pixels, only those that show are kept.
std::string SvgLine(const Curve& curve_px, const Stroke& stroke);

// A sample of the stroke, and its label.
std::string LegendEntry(std::string_view label, const Stroke& stroke);

// The same for dots, which are round and as wide as the stroke.
std::string SvgDots(std::span<const Eigen::Vector2d> points_px, const Stroke& stroke);
std::string DotLegendEntry(std::string_view label, Stroke stroke);

struct Axis {
  std::string label;  // With its unit.
  double min = 0;
  double max = 1;
  bool logarithmic = false;  // Then `min` is a power of ten.
};

// A figure with one SVG plot. What lies outside the axes is cut off.
class Chart {
 public:
  static constexpr double kPlotWidthPx = 320;
  static constexpr double kPlotHeightPx = 160;

  Chart(std::string title, Axis x, Axis y);

  // Without a label, the line is not in the legend.
  void Line(const Curve& curve, const Stroke& stroke, std::string_view label = "");

  void Dots(std::span<const Eigen::Vector2d> points, const Stroke& stroke,
            std::string_view label = "");

  void Legend(std::string_view label, const Stroke& stroke);

  std::string Html(std::string_view note = "") const;

  // A file of its own, whose legend has only the lines.
  std::string Svg() const;

 private:
  Eigen::Vector2d ToPixel(const Eigen::Vector2d& point) const;
  std::string AxesSvg() const;

  std::string title_;
  Axis x_;
  Axis y_;
  std::string marks_;
  std::string legend_;
  std::vector<std::pair<std::string, Stroke>> labelled_lines_;
};

}  // namespace plumbline::exports
