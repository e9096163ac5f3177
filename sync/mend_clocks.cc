#include "sync/mend_clocks.h"

#include <algorithm>

#include "schema/units.h"
#include "sync/input/log_steps.h"
#include "sync/judge/messages.h"

namespace plumbline::sync {
namespace {

std::optional<TimeGap> GapLike(const std::vector<double>& times_s, double begin_s,
                               double excess_s) {
  constexpr double kSameSizeS = 0.004;
  for (const TimeGap& gap : GapsOf(times_s)) {
    const double outside_s = std::max(gap.end_s - gap.excess_s - begin_s, begin_s - gap.end_s);
    if (std::abs(gap.excess_s - excess_s) < kSameSizeS && outside_s < 2 * kStepDoubtS) return gap;
  }
  return std::nullopt;
}

// Smoothing onto the cadence blurs a short gap, so it is sought in the times as they were logged.
std::vector<double> LoggedTimesS(const SyncInputs& inputs) {
  std::vector<double> times_s;
  for (const ImuSample& sample : inputs.recording.imu.gyro_rad_s) {
    times_s.push_back(ToSeconds(sample.time_ns - inputs.sensors.origin_ns));
  }
  return times_s;
}

}  // namespace

Sync WithClocksMended(const SyncInputs& inputs, const std::vector<OffsetStep>& steps, Sync sync) {
  const std::vector<double>& frame_times_s = inputs.timeline.times_s();
  const std::vector<double> log_times_s = LoggedTimesS(inputs);
  const auto frame_at = [&](double time_s) {
    return static_cast<int>(
        std::lower_bound(frame_times_s.begin(), frame_times_s.end() - 1, time_s) -
        frame_times_s.begin());
  };
  for (const OffsetStep& step : steps) {
    const double step_s = step.shift_after_s - step.shift_before_s;
    const double log_time_s = step.frame_time_s + step.shift_before_s;
    const int frame = frame_at(step.frame_time_s);
    if (const auto gap = GapLike(frame_times_s, step.frame_time_s, -step_s)) {
      const int first = frame_at(gap->end_s);
      for (SyncedFrame& later : std::span(sync.frames).subspan(first)) {
        later.steady_time_ns -= ToNanoseconds(gap->excess_s);
      }
      sync.findings.push_back(ClockSetForward("frames'", gap->excess_s, first));
    } else if (const auto log_gap = GapLike(log_times_s, log_time_s, step_s)) {
      // Inside the gap, and early enough for another sensor's first sample after it.
      const double time_s = log_gap->end_s - std::min(log_gap->excess_s / 2, kStepDoubtS);
      sync.log_steps.push_back(
          {inputs.sensors.origin_ns + ToNanoseconds(time_s), ToNanoseconds(log_gap->excess_s)});
      sync.findings.push_back(ClockSetForward("IMU's", log_gap->excess_s, frame));
    } else {
      sync.log_steps.push_back(
          {inputs.sensors.origin_ns + ToNanoseconds(log_time_s), ToNanoseconds(step_s)});
      sync.findings.push_back(OffsetStepped(step_s, frame));
    }
  }
  return sync;
}

bool ConfirmsSteps(const std::vector<OffsetStep>& steps, const Matching& before,
                   const Matching& after) {
  constexpr double kUnmistakableS = 0.05;  // Half a period of hand tremor.
  if (after.outcome != Outcome::kMatched || !after.estimates[0].astray.empty()) return false;
  if (before.outcome != Outcome::kMatched && before.outcome != Outcome::kRunaway) {
    return after.estimates[0].consistent || before.outcome == Outcome::kMismatch;
  }
  // A long step may have left one side of it unused, and the other fitting well.
  const bool long_steps = std::ranges::all_of(steps, [](const OffsetStep& step) {
    return std::abs(step.shift_after_s - step.shift_before_s) > kUnmistakableS;
  });
  return after.estimates[0].residual < (long_steps ? 1.1 : 0.9) * before.estimates[0].residual;
}

}  // namespace plumbline::sync
