#include "capture/table/series.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "capture/files/numbers.h"
#include "capture/files/text.h"
#include "capture/table/clock_steps.h"
#include "capture/table/dialect.h"
#include "schema/error.h"
#include "schema/statistics.h"
#include "schema/units.h"

namespace plumbline::capture {
namespace {

bool IsEarlier(const SeriesRow& a, const SeriesRow& b) { return a.time_ns < b.time_ns; }

void CheckEnoughDigits(const Table& table, const std::vector<SeriesRow>& sorted) {
  std::size_t repeats = 0;
  int first = 0;
  for (std::size_t k = 1; k < sorted.size(); ++k) {
    if (sorted[k].time_ns != sorted[k - 1].time_ns) continue;
    if (!sorted[k].values.empty() && sorted[k].values == sorted[k - 1].values) continue;
    if (repeats++ == 0) first = sorted[k].table_row;
  }
  if (2 * repeats > sorted.size()) {
    throw Error(table.Where(first),
                fmt::format("{} of {} rows repeat the time of another", repeats, sorted.size()),
                "a spreadsheet may have rounded the times, so use the file as the app wrote it");
  }
}

// A first or last time, such as a zero, that lies further from the rest than they span.
void DropStrays(std::vector<SeriesRow>& sorted, std::vector<int>& dropped) {
  constexpr int kMostStrays = 5;
  constexpr std::int64_t kLeastGapNs = 60'000'000'000;
  if (std::ssize(sorted) < 4 * kMostStrays) return;
  const std::int64_t first_ns = sorted[kMostStrays].time_ns;
  const std::int64_t last_ns = sorted[sorted.size() - 1 - kMostStrays].time_ns;
  const std::int64_t reach_ns = std::max(last_ns - first_ns, kLeastGapNs);
  std::erase_if(sorted, [&](const SeriesRow& row) {
    const bool stray = first_ns - row.time_ns > reach_ns || row.time_ns - last_ns > reach_ns;
    if (stray) dropped.push_back(row.table_row);
    return stray;
  });
}

// A time that is out of order just where the list lacks one was garbled, not moved. Sorting it in
// would give every frame between the two places its neighbour's time.
void DropGarbled(std::vector<SeriesRow>& rows, std::vector<int>& dropped) {
  std::vector<std::int64_t> sorted_ns;
  for (const SeriesRow& row : rows) sorted_ns.push_back(row.time_ns);
  std::ranges::sort(sorted_ns);
  std::vector<double> steps_s;
  for (std::size_t k = 1; k < rows.size(); ++k) {
    steps_s.push_back(ToSeconds(sorted_ns[k] - sorted_ns[k - 1]));
  }
  const double step_s = *Median(std::move(steps_s));
  for (std::size_t k = 1; k + 1 < rows.size(); ++k) {
    const std::int64_t before_ns = rows[k - 1].time_ns;
    const std::int64_t after_ns = rows[k + 1].time_ns;
    const bool outside = rows[k].time_ns < before_ns || rows[k].time_ns > after_ns;
    if (outside && ToSeconds(after_ns - before_ns) > 1.5 * step_s &&
        *std::ranges::upper_bound(sorted_ns, before_ns) == after_ns) {
      dropped.push_back(rows[k].table_row);
    }
  }
  std::erase_if(rows, [&](const SeriesRow& row) {
    return std::ranges::binary_search(dropped, row.table_row);
  });
}

// Sorts rows by time. Drops lone strays far from the rest, frames' garbled times and samples'
// repeated ones, and returns their table rows. Throws Error where sorting would hide a real fault.
std::vector<int> PutInOrder(const Table& table, bool frames, std::vector<SeriesRow>& rows,
                            std::vector<Finding>& findings) {
  std::vector<int> dropped;
  if (!std::is_sorted(rows.begin(), rows.end(), IsEarlier)) {
    MendStepsBack(table, rows, findings);
    if (frames) DropGarbled(rows, dropped);
    std::stable_sort(rows.begin(), rows.end(), IsEarlier);
  }
  MendFirstSetting(table, rows, findings);
  CheckEnoughDigits(table, rows);
  const auto repeats = [&](const SeriesRow& kept, const SeriesRow& row) {
    if (kept.time_ns == row.time_ns) dropped.push_back(row.table_row);
    return kept.time_ns == row.time_ns;
  };
  if (!frames) rows.erase(std::unique(rows.begin(), rows.end(), repeats), rows.end());
  DropStrays(rows, dropped);
  return dropped;
}

constexpr std::array<std::string_view, 7> kTimeNames = {
    "timestamp", "time", "t", "frametimestamp", "timestamps", "ts", "datetime"};

// No sensor or lens gives more, and sums of squares stay finite.
constexpr double kLargestValue = 1e18;

// The unit in a name such as "time_ns".
std::optional<double> UnitInName(std::string_view name) {
  for (const std::string_view stem : kTimeNames) {
    if (name == stem) return std::nullopt;
  }
  for (const std::string_view stem : kTimeNames) {
    if (!name.starts_with(stem)) continue;
    if (const auto unit_ns = TimeUnitNs(name.substr(stem.size()))) return unit_ns;
  }
  return std::nullopt;
}

struct RawRows {
  std::vector<SeriesRow> rows;
  std::vector<RawTime> times;
  std::vector<int> skipped;
};

// In a log that interleaves its sensors, a row of another sensor leaves these cells blank.
bool IsOtherSensors(const Table& table, const std::vector<std::string_view>& cells,
                    const SeriesLayout& layout) {
  if (layout.only) return Lower(cells[layout.only->first]) != Lower(layout.only->second);
  const auto blank = [&](int column) {
    return cells[column].empty() || Lower(cells[column]) == "nan";
  };
  return !layout.values.empty() && std::all_of(layout.values.begin(), layout.values.end(), blank) &&
         (table.is_sparse() || CountNumbers(cells, table.decimal_mark()) > 3);
}

RawRows ParseRows(const Table& table, const SeriesLayout& layout) {
  RawRows raw;
  for (int row = 0; row < table.RowCount(); ++row) {
    const std::vector<std::string_view> cells = table.Cells(row);
    if (table.IsCutOff(row) || !table.IsAligned(cells)) {
      // Where rows name their sensor, another may have more values or fewer.
      const bool others = layout.only && !table.IsCutOff(row) &&
                          std::ssize(cells) > std::max(layout.time, layout.only->first) &&
                          IsOtherSensors(table, cells, layout) &&
                          ParseTime(cells[layout.time], table.decimal_mark());
      if (!others) raw.skipped.push_back(row);
      continue;
    }
    if (IsOtherSensors(table, cells, layout)) continue;
    const std::optional<RawTime> time = ParseTime(cells[layout.time], table.decimal_mark());
    SeriesRow parsed{.table_row = row};
    parsed.values.reserve(layout.values.size());
    for (const int column : layout.values) {
      const auto value = ParseNumber(cells[column], table.decimal_mark());
      if (value && std::abs(*value) < kLargestValue) parsed.values.push_back(*value);
    }
    if (time && parsed.values.size() == layout.values.size()) {
      if (layout.held && !raw.times.empty() && raw.times.back().whole == time->whole &&
          raw.times.back().fraction == time->fraction) {
        raw.rows.pop_back();
        raw.times.pop_back();
      }
      raw.rows.push_back(std::move(parsed));
      raw.times.push_back(*time);
    } else {
      raw.skipped.push_back(row);
    }
  }
  return raw;
}

void CheckMostlyRead(const Table& table, const RawRows& raw) {
  if (IsMostlyRead(raw.rows.size(), raw.skipped.size())) return;
  if (raw.skipped.empty()) {
    throw Error(table.file(), "a sensor's columns are empty", "record again with it switched on");
  }
  const int row = raw.skipped.front();
  throw Error(table.Where(row),
              fmt::format("{} of {} rows cannot be read, first {}", raw.skipped.size(),
                          table.RowCount(), Excerpt(table.Text(row))),
              "write plain numbers with one kind of decimal mark, and any date as in "
              "2024-01-31T12:00:00.123");
}

std::optional<double> MedianStep(const std::vector<RawTime>& raw_times) {
  std::vector<double> times;
  for (const RawTime& time : raw_times) {
    const auto wide = static_cast<long double>(time.whole) - raw_times.front().whole;
    times.push_back(static_cast<double>(wide) + time.fraction);
  }
  // Rows in rough order stay so: sorting two joined recordings would halve their steps.
  std::size_t steps_back = 0;
  for (std::size_t k = 1; k < times.size(); ++k) steps_back += times[k] < times[k - 1];
  if (10 * steps_back > times.size()) std::sort(times.begin(), times.end());
  std::vector<double> steps;
  for (std::size_t k = 1; k < times.size(); ++k) {
    if (times[k] > times[k - 1]) steps.push_back(times[k] - times[k - 1]);
  }
  return Median(std::move(steps));
}

double ChooseTimeUnitNs(const Table& table, const SeriesLayout& layout, const RawRows& raw) {
  if (raw.times.front().is_date) return kSecondNs;
  if (layout.time_unit_ns) return *layout.time_unit_ns;
  const Column& column = table.columns()[layout.time];
  std::optional<double> named = TimeUnitNs(column.unit);
  if (const auto name = ParseTimeName(column.name); name && column.unit.empty()) {
    named = name->unit_ns;
  }
  const std::optional<double> step = MedianStep(raw.times);
  if (!step) return named.value_or(1.0);
  if (named) {
    const double step_s = *step * *named / kSecondNs;
    if (layout.frames ? step_s > 5e-4 : step_s > 2e-5 && step_s < 4) return *named;
    throw Error(table.Where(raw.rows.front().table_row),
                fmt::format("in the header's unit, rows are {:.3g} s apart", step_s),
                "correct the unit, or export the times again with all their digits");
  }
  // The plausible rates span a factor of 1000, so that at most one unit fits.
  const double shortest_ns = layout.frames ? 2.5e6 : 0.4e6;
  for (const double unit_ns : {1.0, 1e3, 1e6, 1e9}) {
    if (*step * unit_ns >= shortest_ns && *step * unit_ns < 1000 * shortest_ns) return unit_ns;
  }
  throw Error(table.Where(raw.rows.front().table_row),
              fmt::format("times are {:.3g} apart, which is plausible in no unit", *step),
              "name the unit in the header, as in 'time [ms]', and keep all digits");
}

}  // namespace

std::vector<SeriesRow> ReadSeries(const Table& table, const SeriesLayout& layout,
                                  std::vector<Finding>& findings) {
  int needed = std::max(layout.time, layout.only ? layout.only->first : 0) + 1;
  for (const int column : layout.values) needed = std::max(needed, column + 1);
  if (needed > std::ssize(table.columns())) {
    throw Error(table.Where(0),
                fmt::format("expected {} columns, found {}", needed, table.columns().size()),
                "use the file as the app wrote it");
  }
  RawRows raw = ParseRows(table, layout);
  CheckMostlyRead(table, raw);
  const double unit_ns = ChooseTimeUnitNs(table, layout, raw);
  std::vector<SeriesRow> rows;
  rows.reserve(raw.rows.size());
  for (std::size_t k = 0; k < raw.rows.size(); ++k) {
    const auto time_ns = ScaleToNanoseconds(raw.times[k], unit_ns);
    if (!time_ns) {
      throw Error(table.Where(raw.rows[k].table_row), "the time lies beyond the year 2116",
                  "correct the row, or the unit in the header");
    }
    rows.push_back(std::move(raw.rows[k]));
    rows.back().time_ns = *time_ns;
  }
  const std::vector<int> dropped = PutInOrder(table, layout.frames, rows, findings);
  raw.skipped.insert(raw.skipped.end(), dropped.begin(), dropped.end());
  if (!raw.skipped.empty()) {
    ReportSkipped(table.file(), static_cast<int>(raw.skipped.size()),
                  table.Line(*std::min_element(raw.skipped.begin(), raw.skipped.end())), findings);
  }
  return rows;
}

std::optional<int> FindTimeColumn(const Table& table) {
  for (const std::string_view name : kTimeNames) {
    if (const auto column = table.Find({name})) return column;
  }
  for (int column = 0; column < std::ssize(table.columns()); ++column) {
    if (UnitInName(table.columns()[column].name)) return column;
  }
  return std::nullopt;
}

bool IsMostlyRead(std::size_t read, std::size_t skipped) {
  constexpr std::size_t kFewLines = 20;
  return read > 0 && skipped <= std::max(kFewLines, read / 10);
}

void ReportSkipped(const std::filesystem::path& file, int count, int first_line,
                   std::vector<Finding>& findings) {
  const std::string message = fmt::format(
      "{}: skipped {} unreadable, repeated or cut-off row{}, the first on line {}. If samples were "
      "lost, export the log again.",
      file.filename().string(), count, count == 1 ? "" : "s", first_line);
  const auto same = [&](const Finding& finding) { return finding.message == message; };
  if (std::none_of(findings.begin(), findings.end(), same)) {
    findings.push_back({"skipped_rows", Severity::kWarning, message});
  }
}

}  // namespace plumbline::capture
