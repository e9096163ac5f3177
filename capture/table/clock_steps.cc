#include "capture/table/clock_steps.h"

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <utility>

#include "capture/files/limits.h"
#include "schema/error.h"
#include "schema/statistics.h"
#include "schema/units.h"

namespace plumbline::capture {
namespace {

using Run = std::span<SeriesRow>;  // In rising time.

constexpr std::size_t kLeastRun = 6;  // A shorter one is a few stray rows.

double IntervalOfRunS(Run run) {
  // Over several rows, since a logger may stamp them in bursts.
  const std::size_t span = std::min<std::size_t>(run.size() / 2, 50);
  std::vector<double> intervals_s;
  for (std::size_t k = span; k < run.size(); ++k) {
    intervals_s.push_back(ToSeconds(run[k].time_ns - run[k - span].time_ns) /
                          static_cast<double>(span));
  }
  return *Median(std::move(intervals_s));
}

// The rows of `later` that lie among those of `earlier` where it lacks none, and are not its twins.
std::ptrdiff_t CountClashes(Run earlier, Run later, double interval_s) {
  const auto from = std::ranges::lower_bound(earlier, later[0].time_ns, {}, &SeriesRow::time_ns);
  const auto to = std::ranges::upper_bound(earlier, later.back().time_ns, {}, &SeriesRow::time_ns);
  if (to - from < 2) return 0;
  const double room =
      ToSeconds((to - 1)->time_ns - std::max(earlier[0].time_ns, later[0].time_ns)) / interval_s +
      1;
  const auto others = std::ranges::count_if(later, [&](const SeriesRow& row) {
    const auto twin = std::ranges::lower_bound(earlier, row.time_ns, {}, &SeriesRow::time_ns);
    return twin != earlier.end() && row.time_ns >= earlier[0].time_ns &&
           (twin->time_ns != row.time_ns || twin->values != row.values);
  });
  return static_cast<double>(to - from + others) > 1.5 * room ? others : 0;
}

// How much too early `later` is to carry on the cadence of `earlier`.
std::int64_t StepBackNs(Run earlier, Run later, double interval_s) {
  constexpr std::size_t kNear = 15;  // Against jitter.
  const std::int64_t seam_ns = earlier.back().time_ns - later[0].time_ns;
  std::vector<double> rests_s;
  for (std::size_t k = 0; k < std::min({kNear, earlier.size(), later.size()}); ++k) {
    rests_s.push_back(
        ToSeconds(earlier[earlier.size() - 1 - k].time_ns - later[k].time_ns - seam_ns) +
        static_cast<double>(2 * k + 1) * interval_s);
  }
  return seam_ns + ToNanoseconds(std::max(*Median(std::move(rests_s)), interval_s / 2));
}

void ReportStepBack(const Table& table, int row, std::int64_t step_ns,
                    std::vector<Finding>& findings) {
  const std::string place = fmt::format("{}: on line ", table.file().filename().string());
  const auto same_file = [&](const Finding& other) { return other.message.starts_with(place); };
  if (std::ranges::any_of(findings, same_file)) return;  // Each sensor's columns are read in turn.
  findings.push_back({"clock_step", Severity::kNote,
                      fmt::format("{}{} the clock is set {} by {:.3f} s. The later rows were moved "
                                  "to follow the earlier ones.",
                                  place, table.Line(row), step_ns > 0 ? "back" : "forward",
                                  std::abs(ToSeconds(step_ns)))});
}

void MoveRows(Run rows, std::int64_t step_ns) {
  for (SeriesRow& row : rows) {
    const long double moved_ns = static_cast<long double>(row.time_ns) + step_ns;
    row.time_ns =
        static_cast<std::int64_t>(std::clamp<long double>(moved_ns, -kMaxTimeNs, kMaxTimeNs));
  }
}

}  // namespace

void MendFirstSetting(const Table& table, std::vector<SeriesRow>& rows,
                      std::vector<Finding>& findings) {
  constexpr double kMonthS = 30 * 86400;
  const auto leap = std::ranges::adjacent_find(rows, [](const SeriesRow& a, const SeriesRow& b) {
    return ToSeconds(b.time_ns - a.time_ns) > kMonthS;
  });
  if (leap == rows.end()) return;
  const Run before(rows.begin(), leap + 1);
  const Run after(leap + 1, rows.end());
  if (before.size() < kLeastRun || after.size() < kLeastRun || after[0].table_row < leap->table_row)
    return;
  const std::int64_t step_ns = StepBackNs(before, after, std::min(IntervalOfRunS(after), 1.0));
  MoveRows(after, step_ns);
  ReportStepBack(table, after[0].table_row, step_ns, findings);
}

void MendStepsBack(const Table& table, std::vector<SeriesRow>& rows,
                   std::vector<Finding>& findings) {
  constexpr int kMostSteps = 5;
  constexpr double kLongGapS = 1;
  const Run all(rows);
  Run earlier;
  int steps = 0;
  for (auto begin = all.begin(); begin != all.end();) {
    const Run run(begin, std::ranges::is_sorted_until(begin, all.end(), {}, &SeriesRow::time_ns));
    begin += std::ssize(run);
    if (run.size() < kLeastRun) continue;
    const Run before = std::exchange(earlier, run);
    if (before.empty() || run[0].time_ns >= before.back().time_ns) continue;
    const double interval_s = IntervalOfRunS(before.size() > run.size() ? before : run);
    if (!(interval_s > 0) || interval_s > kLongGapS) continue;
    const bool clashes = CountClashes(before, run, interval_s) >= 2;
    const bool far_before = ToSeconds(all[0].time_ns - run.back().time_ns) > kLongGapS &&
                            ToSeconds(all[0].time_ns - all.back().time_ns) > kLongGapS &&
                            before[0].time_ns >= all[0].time_ns;
    if (!clashes && !far_before) continue;
    const std::int64_t step_ns = StepBackNs(before, run, interval_s);
    const bool starts_over = std::abs(ToSeconds(run[0].time_ns - all[0].time_ns)) < 10 * interval_s;
    if (starts_over || ++steps > kMostSteps) {
      throw Error(table.Where(run[0].table_row),
                  fmt::format("time goes back by {:.3g} s",
                              ToSeconds(before.back().time_ns - run[0].time_ns)),
                  "if two recordings were joined, keep only the one that has this video");
    }
    MoveRows(Run(run.begin(), all.end()), step_ns);
    ReportStepBack(table, run[0].table_row, step_ns, findings);
  }
}

}  // namespace plumbline::capture
