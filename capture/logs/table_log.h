#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "capture/intake/intake.h"

namespace plumbline::capture {

// Reads one log from text tables, JSON or workbooks, whose columns go by their names or by
// IngestOptions::columns. Returns the tables, for what else an app has put in them.
// Throws Error if a file has no sensor, or one that another file has given already.
std::vector<Table> ReadTableLog(const std::vector<std::filesystem::path>& paths, Intake& intake,
                                std::optional<double> time_unit_ns = {});

// Whether the file holds such a table.
bool IsTableLog(const std::filesystem::path& path);

// Whether the file starts like a text table that has no header.
bool IsHeaderless(const std::filesystem::path& path);

}  // namespace plumbline::capture
