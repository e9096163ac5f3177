#include <fmt/format.h>

#include <algorithm>

#include "common/clock/log_steps.h"
#include "export/report/chart.h"
#include "export/report/figures.h"
#include "export/report/html.h"
#include "schema/statistics.h"

namespace plumbline::exports {
namespace {

constexpr double kWindowS = 3;  // Short enough for an offset of 20 ms to show.
constexpr Stroke kImageStroke{.colour = kQuietColour, .width_px = 4, .opacity = 0.45};

struct Rate {
  double time_s = 0;
  std::optional<Eigen::Vector3d> deg_s;  // Absent in a gap.
};

using Rates = std::vector<Rate>;

// From the poses where there are any: the sync stage's own estimate mistakes some of the camera's
// sideways motion for turning.
Rates ImageRates(const Sequence& sequence, std::span<const FrameInfo> frames) {
  const std::vector<SyncedFrame>& synced = sequence.sync->frames;
  Rates rates;
  for (std::size_t k = 0; k + 1 < synced.size(); ++k) {
    if (IsCopy(sequence, k)) continue;
    std::size_t next = k + 1;
    while (next + 1 < synced.size() && IsCopy(sequence, next)) ++next;
    const double step_s = ToSeconds(synced[next].steady_time_ns - synced[k].steady_time_ns);
    const std::optional<PosedFrame>& from = frames[k].posed;
    const std::optional<PosedFrame>& to = frames[next].posed;
    std::optional<Eigen::Vector3d> rad_s = synced[k].image_rate_rad_s;
    if (from && to && from->segment == to->segment && step_s > 0) {
      rad_s = Log(from->cam_from_world.rotation * to->cam_from_world.rotation.conjugate()) / step_s;
    }
    rates.push_back({SinceStartS(sequence, synced[k].steady_time_ns) + step_s / 2});
    if (rad_s) rates.back().deg_s = ToDegrees(1) * *rad_s;
  }
  return rates;
}

// The gyro's samples during the video, corrected by as much of `alignment` as is known.
Rates GyroRates(const Sequence& sequence, const ImuAlignment& alignment) {
  constexpr double kGapS = 0.2;
  const double duration_s = DurationS(sequence);
  const Eigen::Quaterniond mount = alignment.cam_from_imu.value_or(Eigen::Quaterniond::Identity());
  const auto& profile = sequence.sync->profile;
  const SensorProfile gyro = profile && alignment.cam_from_imu ? profile->gyro : SensorProfile();
  const Eigen::Matrix3d from_gain = gyro.gain.inverse();
  Rates rates;
  for (const ImuSample& sample : sequence.recording.imu.gyro_rad_s) {
    const std::int64_t time_ns =
        alignment.offset_sigma_s ? common::SteadyClockNs(sample.time_ns, sequence.sync->log_steps)
                                 : sample.time_ns;
    double time_s = SinceStartS(sequence, time_ns - alignment.offset_ns.value_or(0));
    time_s -= 1e-6 * alignment.drift_ppm.value_or(0) * (time_s - duration_s / 2);
    if (time_s < (rates.empty() ? 0 : rates.back().time_s) || time_s > duration_s) continue;
    if (!rates.empty() && time_s - rates.back().time_s > kGapS) rates.push_back({time_s});
    const Eigen::Vector3d read =
        from_gain * (sample.value - gyro.bias / std::abs(alignment.gyro_factor));
    const Eigen::Vector3d rad_s =
        alignment.gyro_matrix * (alignment.gyro_factor * read) - alignment.gyro_bias_rad_s;
    rates.push_back({time_s, ToDegrees(1) * (mount * rad_s)});
  }
  return rates;
}

// The start of the window in which the image's rate changes most, so that a shift shows best.
double LiveliestStartS(const Rates& image, double duration_s) {
  double best_start_s = 0;
  double best_change = 0;
  for (int start_s = 0; start_s + kWindowS <= duration_s; ++start_s) {
    constexpr int kStep = 3;  // Over neighbouring frames the change is mostly noise.
    double change = 0;
    for (auto rate = std::ranges::lower_bound(image, start_s, {}, &Rate::time_s);
         image.end() - rate > kStep && rate->time_s < start_s + kWindowS; ++rate) {
      if (rate->deg_s && rate[kStep].deg_s) change += (*rate->deg_s - *rate[kStep].deg_s).norm();
    }
    if (change > best_change) {
      best_change = change;
      best_start_s = start_s;
    }
  }
  return best_start_s;
}

Rates Within(Rates rates, const Axis& time) {
  std::erase_if(rates,
                [&](const Rate& rate) { return rate.time_s < time.min || rate.time_s > time.max; });
  return rates;
}

// One component, or the length.
Curve CurveOf(const Rates& rates, std::optional<int> axis) {
  Curve curve(rates.size());
  for (std::size_t k = 0; k < rates.size(); ++k) {
    if (const auto& rate = rates[k].deg_s) {
      curve[k] = Eigen::Vector2d(rates[k].time_s, axis ? (*rate)[*axis] : rate->norm());
    }
  }
  return curve;
}

// Room for all but a few spikes.
double HighestDegS(const Rates& rates) {
  std::vector<double> speeds;
  for (const Rate& rate : rates) {
    if (rate.deg_s) speeds.push_back(rate.deg_s->norm());
  }
  return 1.15 * std::max(1.0, Quantile(speeds, 0.998).value_or(0));
}

std::string AxesFigure(const std::string& title, const Axis& time, double highest_deg_s,
                       const Rates& image, const Rates& gyro, std::string_view note) {
  Chart chart(title, time, {"angular velocity (°/s)", -highest_deg_s, highest_deg_s});
  for (int axis = 0; axis < 3; ++axis) {
    chart.Line(CurveOf(image, axis), {.colour = kPalette[axis], .width_px = 4, .opacity = 0.3});
  }
  for (int axis = 0; axis < 3 && !gyro.empty(); ++axis) {
    chart.Line(CurveOf(gyro, axis), {.colour = kPalette[axis], .width_px = 1},
               fmt::format("gyro {}", "xyz"[axis]));
  }
  chart.Legend("image", kImageStroke);
  return chart.Html(note);
}

std::string SpeedFigure(double duration_s, const Rates& image, const Rates& gyro, bool synced) {
  Chart chart("Whole sequence", {"time (s)", 0, duration_s},
              {"angular speed (°/s)", 0, std::max(HighestDegS(image), HighestDegS(gyro))});
  chart.Line(CurveOf(image, std::nullopt), kImageStroke, "image");
  if (!gyro.empty()) {
    chart.Line(CurveOf(gyro, std::nullopt), {.width_px = 1}, synced ? "gyro" : "gyro, not synced");
  }
  return chart.Html(gyro.empty() ? "The log has no gyro." : "");
}

}  // namespace

std::string SyncFigures(const Sequence& sequence, std::span<const FrameInfo> frames) {
  if (!sequence.sync) return AbsentHtml("The sync stage has not run.");
  const Rates image = ImageRates(sequence, frames);
  if (std::ranges::none_of(image, [](const Rate& rate) { return rate.deg_s.has_value(); })) {
    return AbsentHtml("No image motion was measured.");
  }
  const double duration_s = DurationS(sequence);
  const std::vector<ImuSample>& log = sequence.recording.imu.gyro_rad_s;
  if (log.empty()) return SpeedFigure(duration_s, image, {}, false);

  const double start_s = LiveliestStartS(image, duration_s);
  const Axis window{"time (s)", start_s, std::min(start_s + kWindowS, duration_s)};
  const ImuAlignment found = FinestAlignment(sequence);
  ImuAlignment as_logged{.gyro_factor = std::abs(found.gyro_factor)};  // Only the unit is changed.
  const bool clocks_apart = Within(GyroRates(sequence, as_logged), window).empty();
  if (clocks_apart) as_logged.offset_ns = log.front().time_ns - frames.front().time_ns;
  const Rates logged = GyroRates(sequence, as_logged);
  const Rates synced = found.offset_ns && found.cam_from_imu ? GyroRates(sequence, found) : Rates();
  const Rates shown = Within(image, window);
  const double highest = std::max(HighestDegS(shown), HighestDegS(Within(synced, window)));
  return AxesFigure("Before sync", window, highest, shown, Within(logged, window),
                    clocks_apart ? "The gyro in its own axes. The clocks are far apart, so the log "
                                   "is drawn as starting with the video."
                                 : "The gyro in its own axes and on its own clock.") +
         AxesFigure("After sync", window, highest, shown, Within(synced, window),
                    synced.empty() ? "The gyro could not be tied to the camera."
                                   : "Each thin line should lie on the band of its colour.") +
         SpeedFigure(duration_s, image, synced.empty() ? logged : synced, !synced.empty());
}

}  // namespace plumbline::exports
