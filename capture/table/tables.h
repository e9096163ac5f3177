#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "capture/table/table.h"
#include "schema/finding.h"

namespace plumbline::capture {

// The tables in a text table, JSON, JSON Lines or an .xlsx workbook; there is at least one.
std::vector<Table> ParseTables(const std::filesystem::path& file, std::string bytes,
                               std::vector<Finding>& findings);

// Enough of them to tell what a file holds, at less cost.
std::vector<Table> PreviewTables(const std::filesystem::path& file);

}  // namespace plumbline::capture
