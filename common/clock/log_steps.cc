#include "common/clock/log_steps.h"

#include <algorithm>

namespace plumbline::common {

std::vector<ImuSample> WithoutSteps(const std::vector<ImuSample>& samples,
                                    std::span<const ClockStep> steps) {
  std::vector<ImuSample> steady;
  for (ImuSample sample : samples) {
    sample.time_ns = SteadyClockNs(sample.time_ns, steps);
    if (steady.empty() || sample.time_ns > steady.back().time_ns) steady.push_back(sample);
  }
  return steady;
}

std::int64_t SteadyClockNs(std::int64_t logged_ns, std::span<const ClockStep> steps) {
  std::int64_t steady_ns = logged_ns;
  for (const ClockStep& step : steps) {
    if (logged_ns >= step.time_ns) steady_ns -= step.step_ns;
  }
  return steady_ns;
}

std::int64_t LoggedClockNs(std::int64_t steady_ns, std::span<const ClockStep> steps) {
  for (const ClockStep& step : steps) {
    if (steady_ns + std::min<std::int64_t>(step.step_ns, 0) >= step.time_ns)
      steady_ns += step.step_ns;
  }
  return steady_ns;
}

bool FillsAGap(const ClockStep& step, const std::vector<ImuSample>& samples) {
  const auto after = std::ranges::lower_bound(samples, step.time_ns, {}, &ImuSample::time_ns);
  return step.step_ns > 0 && after != samples.begin() && after != samples.end() &&
         after->time_ns - (after - 1)->time_ns > step.step_ns;
}

}  // namespace plumbline::common
