#pragma once

#include <Eigen/Core>
#include <vector>

namespace plumbline::common {

// A stretch of a log whose values are missing or wrong.
struct Hole {
  double begin_s = 0.0;
  double end_s = 0.0;
  enum class Cause { kGap, kSaturated, kStuck, kClockStep } cause = Cause::kGap;
};

// One sensor's samples joined by straight lines, and held constant beyond both ends.
class Signal {
 public:
  Signal() = default;
  // At least two samples, in strictly rising time.
  Signal(std::vector<double> times_s, std::vector<Eigen::Vector3d> values,
         std::vector<Hole> holes = {});

  bool empty() const { return times_s_.empty(); }
  double begin_s() const { return times_s_.front(); }
  double end_s() const { return times_s_.back(); }
  const std::vector<double>& times_s() const { return times_s_; }
  const std::vector<Eigen::Vector3d>& values() const { return values_; }
  const std::vector<Hole>& holes() const { return holes_; }  // In order, and apart.

  // Whether all of this time is inside the log and outside its holes.
  bool Covers(double from_s, double to_s) const;
  // The first hole that this time touches, or null.
  const Hole* HoleIn(double from_s, double to_s) const;

  // The sample that starts the line through this time.
  int IndexAt(double time_s) const;
  Eigen::Vector3d At(double time_s) const;
  Eigen::Vector3d Mean(double from_s, double to_s) const;

 private:
  Eigen::Vector3d Integral(double time_s) const;

  std::vector<double> times_s_;
  std::vector<Eigen::Vector3d> values_;
  std::vector<Eigen::Vector3d> integrals_;
  std::vector<Hole> holes_;
};

}  // namespace plumbline::common
