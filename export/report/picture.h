#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "export/report/chart.h"
#include "schema/frame_source.h"
#include "schema/sequence.h"

namespace plumbline::exports {

// A frame as the report shows it: small, upright and with square pixels. What it is asked to draw
// is given in the stored pixels and camera axes.
class Picture {
 public:
  Picture(const Sequence& sequence, int frame, Image stored, int quarter_turns,
          double longer_side_px);

  Eigen::Vector2d Shown(const Eigen::Vector2d& stored_pixel) const;

  // The rays square to a unit vector: the horizon of `down`, or an epipolar line. The lens may bend
  // it. Empty without a camera.
  Curve GreatCircle(const Eigen::Vector3d& normal) const;

  // From the middle. It shortens as gravity turns towards the optical axis, as a real plumb line
  // would.
  Curve Arrow(const Eigen::Vector3d& down) const;

  std::string Svg(std::string_view label, std::string_view overlay_svg) const;

 private:
  std::optional<Camera> camera_;
  int stored_width_;
  int stored_height_;
  int quarter_turns_;
  Eigen::Vector2d scale_;  // After the turn.
  Image image_;
};

inline constexpr std::string_view kHorizonColour = "#3df";

// A line that shows on any background.
std::string Outlined(const Curve& curve, std::string_view colour, double width_px = 2.5);

}  // namespace plumbline::exports
