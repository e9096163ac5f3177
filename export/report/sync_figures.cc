#include <fmt/format.h>

#include <algorithm>

#include "export/report/chart.h"
#include "export/report/figures.h"
#include "export/report/html.h"
#include "schema/statistics.h"

namespace plumbline {
namespace {

constexpr double kWindowS = 3;  // Short enough for an offset of 20 ms to show.
constexpr Stroke kImageStroke{.colour = kQuietColour, .width_px = 4, .opacity = 0.45};

struct Rate {
  double time_s = 0;
  std::optional<Eigen::Vector3d> deg_s;  // Absent in a gap.
};

using Rates = std::vector<Rate>;

Rates ImageRates(const Sequence& sequence) {
  const std::vector<SyncedFrame>& frames = sequence.sync->frames;
  Rates rates;
  for (std::size_t k = 0; k + 1 < frames.size(); ++k) {
    rates.push_back({(SinceStartS(sequence, frames[k].steady_time_ns) +
                      SinceStartS(sequence, frames[k + 1].steady_time_ns)) /
                     2});
    if (frames[k].image_rate_rad_s) rates.back().deg_s = ToDegrees(1) * *frames[k].image_rate_rad_s;
  }
  return rates;
}

// The samples during the video, once `offset_ns` is taken off their times.
Rates GyroRates(const Sequence& sequence, std::span<const ImuSample> gyro, std::int64_t offset_ns,
                double factor) {
  constexpr double kGapS = 0.2;
  Rates rates;
  for (const ImuSample& sample : gyro) {
    const double time_s = SinceStartS(sequence, sample.time_ns - offset_ns);
    if (time_s < 0 || time_s > DurationS(sequence)) continue;
    if (!rates.empty() && time_s - rates.back().time_s > kGapS) rates.push_back({time_s});
    rates.push_back({time_s, ToDegrees(factor) * sample.value});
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
  return 1.15 * std::max(1.0, Quantile(speeds, 0.99).value_or(0));
}

std::string AxesFigure(const std::string& title, const Axis& time, double highest_deg_s,
                       const Rates& image, const Rates& gyro, std::string_view note) {
  Chart chart(title, time, {"rate of turn (°/s)", -highest_deg_s, highest_deg_s});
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
              {"speed of turn (°/s)", 0, std::max(HighestDegS(image), HighestDegS(gyro))});
  chart.Line(CurveOf(image, std::nullopt), kImageStroke, "image");
  if (!gyro.empty()) {
    chart.Line(CurveOf(gyro, std::nullopt), {.width_px = 1}, synced ? "gyro" : "gyro, not synced");
  }
  return chart.Html(gyro.empty() ? "The log has no gyro." : "");
}

}  // namespace

std::string SyncFigures(const Sequence& sequence) {
  if (!sequence.sync) return AbsentHtml("The sync stage has not run.");
  const Rates image = ImageRates(sequence);
  if (std::ranges::none_of(image, [](const Rate& rate) { return rate.deg_s.has_value(); })) {
    return AbsentHtml("No image motion was measured.");
  }
  const double duration_s = DurationS(sequence);
  const std::vector<ImuSample>& log = sequence.recording.imu.gyro_rad_s;
  if (log.empty()) return SpeedFigure(duration_s, image, {}, false);

  const double start_s = LiveliestStartS(image, duration_s);
  const Axis window{"time (s)", start_s, std::min(start_s + kWindowS, duration_s)};
  const double unit = std::abs(sequence.sync->alignment.gyro_factor);
  Rates logged = GyroRates(sequence, log, 0, unit);
  const bool clocks_apart = Within(logged, window).empty();
  if (clocks_apart) {
    const std::int64_t apart_ns = log.front().time_ns - sequence.recording.frames.front().time_ns;
    logged = GyroRates(sequence, log, apart_ns, unit);
  }
  const Rates synced = GyroRates(sequence, sequence.sync->gyro_in_cam_rad_s, 0, 1);
  const Rates shown = Within(image, window);
  const double highest = std::max(HighestDegS(shown), HighestDegS(Within(synced, window)));
  return AxesFigure("Before sync", window, highest, shown, Within(logged, window),
                    clocks_apart ? "The gyro in its own axes. The clocks are far apart, so the log "
                                   "is drawn as starting with the video."
                                 : "The gyro in its own axes and on its own clock.") +
         AxesFigure("After sync", window, highest, shown, Within(synced, window),
                    synced.empty() ? "The gyro was not found to follow the image."
                                   : "Each thin line should lie on the band of its colour.") +
         SpeedFigure(duration_s, image, synced.empty() ? logged : synced, !synced.empty());
}

}  // namespace plumbline
