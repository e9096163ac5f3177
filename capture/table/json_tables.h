#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "capture/table/table.h"
#include "schema/finding.h"

namespace plumbline::capture {

// The tables in decoded JSON or JSON Lines: one for each list of records, and one for each object
// of column lists, titled by the keys that lead to it. In a record, {"gyro": {"x": 1, ...}} and
// {"gyro": [1, 2, 3]} both give the column "gyrox". Numbers stay as written.
// Broken lines, and the last record of a list that was cut off, are counted in a finding.
std::vector<Table> ParseJsonTables(const std::filesystem::path& file, std::string text,
                                   std::vector<Finding>& findings);

}  // namespace plumbline::capture
