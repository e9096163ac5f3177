#include "sync/clock/frame_times.h"

#include <algorithm>
#include <cmath>

#include "common/frames/copies.h"
#include "schema/units.h"

namespace plumbline::sync {
namespace {

// From each frame's time to its instant. A frame without an exposure has its neighbour's.
std::vector<std::int64_t> HalfExposuresNs(const Recording& recording) {
  const auto known = std::ranges::find_if(
      recording.frames, [](const RecordedFrame& frame) { return frame.exposure_ns.has_value(); });
  if (!recording.times_mark_exposure_start || known == recording.frames.end()) return {};
  std::vector<std::int64_t> halves_ns;
  std::int64_t exposure_ns = *known->exposure_ns;
  for (const RecordedFrame& frame : recording.frames) {
    exposure_ns = frame.exposure_ns.value_or(exposure_ns);
    halves_ns.push_back(exposure_ns / 2);
  }
  return halves_ns;
}

// Above 0 if the picture moves alike into this frame and out of it, whatever the times say; below
// if it moves as they say.
double EvennessAt(int frame, const std::vector<std::int64_t>& times_ns, const Tracks& tracks) {
  const auto in_px = common::ImageShiftPx(tracks.frames[frame - 1], tracks.frames[frame]);
  const auto out_px = common::ImageShiftPx(tracks.frames[frame], tracks.frames[frame + 1]);
  if (!(in_px > 0) || !(out_px > 0)) return 0;
  const double moved = std::log(*out_px / *in_px);
  const double timed = std::log(ToSeconds(times_ns[frame + 1] - times_ns[frame]) /
                                ToSeconds(times_ns[frame] - times_ns[frame - 1]));
  return std::abs(moved - timed) - std::abs(moved);
}

}  // namespace

common::Cadence FindFrameInstants(const Recording& recording) {
  std::vector<std::int64_t> times_ns;
  for (const RecordedFrame& frame : recording.frames) times_ns.push_back(frame.time_ns);
  common::Cadence best = common::FindCadence(times_ns);
  const std::vector<std::int64_t> halves_ns = HalfExposuresNs(recording);
  if (halves_ns.empty()) return best;
  // A sensor may keep its cadence at the exposure's start, middle or end. At the other two, a
  // change of exposure would be smoothed away as jitter.
  int steady_halves = 0;
  for (const int halves : {1, 2}) {
    std::ranges::transform(times_ns, halves_ns, times_ns.begin(), std::plus());
    common::Cadence other = common::FindCadence(times_ns);
    if (other.jitter_s < best.jitter_s) std::tie(best, steady_halves) = std::pair(other, halves);
  }
  for (std::size_t k = 0; k < halves_ns.size(); ++k) {
    best.times_ns[k] += (1 - steady_halves) * halves_ns[k];
    if (k > 0) best.times_ns[k] = std::max(best.times_ns[k], best.times_ns[k - 1] + 1);
  }
  return best;
}

common::Cadence FindInstantsOfOriginals(const Recording& recording, const Tracks& tracks,
                                        double interval_s) {
  constexpr double kClearly = 0.5;  // One gap gives up to twice log 2.
  if (recording.frames_on_imu_clock || recording.frames.size() < 3) {
    return FindFrameInstants(recording);
  }
  std::vector<std::int64_t> times_ns;
  for (const RecordedFrame& frame : recording.frames) times_ns.push_back(frame.time_ns);
  // Copies that pad the start are of a picture that belongs to the last of them.
  if (EvennessAt(1, times_ns, tracks) > kClearly / 2) times_ns[0] = 2 * times_ns[1] - times_ns[2];
  double evenness = 0;
  for (int frame = 1; frame + 1 < std::ssize(times_ns); ++frame) {
    evenness += EvennessAt(frame, times_ns, tracks);
  }
  return common::FindCadence(times_ns, evenness > kClearly ? interval_s : 0);
}

}  // namespace plumbline::sync
