#pragma once

#include "sync/align/clock_steps.h"

namespace plumbline::sync {

// Takes the steps out of the frames' steady times or lists them as the log's, and says so. A step
// as long as a gap at its place is that gap, which gives its size and place exactly.
Sync WithClocksMended(const SyncInputs& inputs, const std::vector<OffsetStep>& steps, Sync sync);

// Whether the matching after that is so much better that the steps are real.
bool ConfirmsSteps(const std::vector<OffsetStep>& steps, const Matching& before,
                   const Matching& after);

}  // namespace plumbline::sync
