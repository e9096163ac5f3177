#pragma once

#include <span>
#include <vector>

#include "schema/sync.h"

namespace plumbline::common {

// The samples on a clock that was never set. Where a step is longer than the gap that it left, the
// samples that would then overlap earlier ones are dropped.
std::vector<ImuSample> WithoutSteps(const std::vector<ImuSample>& samples,
                                    std::span<const ClockStep> steps);

// Between that clock and the log's own.
std::int64_t SteadyClockNs(std::int64_t logged_ns, std::span<const ClockStep> steps);
std::int64_t LoggedClockNs(std::int64_t steady_ns, std::span<const ClockStep> steps);

// Whether the samples have a gap at the step that it fills, so that its place is known exactly.
bool FillsAGap(const ClockStep& step, const std::vector<ImuSample>& samples);

// How far from its measured place any other step may be.
inline constexpr double kStepDoubtS = 0.2;

}  // namespace plumbline::common
