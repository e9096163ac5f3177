#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "capture/table/table.h"
#include "capture/table/time_names.h"
#include "schema/finding.h"

namespace plumbline::capture {

inline constexpr double kSecondNs = 1e9;

// Which of a table's columns to read.
struct SeriesLayout {
  int time = 0;
  std::vector<int> values;
  // Unless given: the time column's own unit, or else the one that makes the rate plausible.
  std::optional<double> time_unit_ns;
  // One row per frame: rates are lower, and rows that repeat a time are kept.
  bool frames = false;
  // Only rows that have this text in this column, in any letter case.
  std::optional<std::pair<int, std::string>> only;
  // Rows are written for other sensors too, so a time may repeat. Its last row counts.
  bool held = false;
};

struct SeriesRow {
  std::int64_t time_ns = 0;
  int table_row = 0;
  std::vector<double> values;
};

// The readable rows, in order of time; there is at least one. Skipped rows are counted in a
// finding. Throws Error if many are unreadable, or if the times are not those of one recording.
std::vector<SeriesRow> ReadSeries(const Table& table, const SeriesLayout& layout,
                                  std::vector<Finding>& findings);

// The column with a usual name for time.
std::optional<int> FindTimeColumn(const Table& table);

// Junk is usual in a few lines. More means that the file is not understood.
bool IsMostlyRead(std::size_t read, std::size_t skipped);

// Warns, once, that `count` lines of a file were left out.
void ReportSkipped(const std::filesystem::path& file, int count, int first_line,
                   std::vector<Finding>& findings);

}  // namespace plumbline::capture
