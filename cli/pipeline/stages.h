#pragma once

#include <string>

#include "cli/pipeline/plan.h"
#include "schema/dataset.h"

namespace plumbline {

// The version of the COLMAP that the stages from `first` on will run for this recording; empty if
// they need none. Throws StopsBatch if it is missing.
std::string RequireColmap(const Plan& plan, Stage first, const Recording& recording);

// Runs the plan's stages from `first` on, which must come after ingest, and stores each in turn.
// Returns any validation, with the timings that are not stored, and without matches.
std::optional<Validation> RunStages(const Plan& plan, Stage first, Sequence sequence,
                                    Dataset& dataset, int threads, const Progress& progress);

}  // namespace plumbline
