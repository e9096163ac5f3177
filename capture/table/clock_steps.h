#pragma once

#include <vector>

#include "capture/table/series.h"

namespace plumbline::capture {

// Rows that came late, and blocks that were swapped, fill a gap among the others and can be sorted.
// Rows after a clock was set back cannot: sorting would weave two stretches of time into one. This
// moves them on to where the cadence puts them, and says so in a `clock_step` finding.
// Throws Error if time starts all over, as when two recordings were joined.
void MendStepsBack(const Table& table, std::vector<SeriesRow>& rows,
                   std::vector<Finding>& findings);

// Likewise, in sorted rows, for a leap of months, as when a device first learns the date. A shorter
// one looks like a pause, and only the video can tell.
void MendFirstSetting(const Table& table, std::vector<SeriesRow>& rows,
                      std::vector<Finding>& findings);

}  // namespace plumbline::capture
