#pragma once

#include <vector>

#include "capture/table/series.h"

namespace plumbline {

// Sorts rows by time and, unless they are frames, drops repeated times and lone strays far from the
// rest. Returns the table rows dropped. Throws Error where sorting would hide a real fault.
std::vector<int> PutInOrder(const Table& table, bool frames, std::vector<SeriesRow>& rows);

}  // namespace plumbline
