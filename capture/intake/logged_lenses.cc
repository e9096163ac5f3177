#include "capture/intake/logged_lenses.h"

#include <algorithm>

namespace plumbline::capture {

LensColumns NamedLensColumns(const Table& table) {
  return {table.Find({"fx"}), table.Find({"fy"}), table.Find({"cx"}), table.Find({"cy"})};
}

const SeriesRow* RowAt(const std::vector<SeriesRow>& rows, std::int64_t time_ns) {
  constexpr std::int64_t kRoundingNs = 1000;
  const auto row = std::ranges::lower_bound(rows, time_ns - kRoundingNs, {}, &SeriesRow::time_ns);
  return row != rows.end() && row->time_ns <= time_ns + kRoundingNs ? &*row : nullptr;
}

bool UseLoggedLenses(const Table& table, const std::vector<SeriesRow>& rows,
                     const LensColumns& columns, Intake& intake) {
  Recording& recording = intake.recording;
  const double shift_px = 0.5 - columns.first_pixel_centre;
  bool holds_any = false;
  for (RecordedFrame& frame : recording.frames) {
    const SeriesRow* row = RowAt(rows, frame.time_ns);
    if (row == nullptr) continue;
    const auto cell = [&](std::optional<int> column, std::optional<double> without_column) {
      return column ? table.Number(row->table_row, column) : without_column;
    };
    const auto fx = cell(columns.fx, std::nullopt);
    const auto fy = cell(columns.fy, fx.value_or(0) * recording.pixel_aspect);
    const auto cx = cell(columns.cx, recording.width / 2.0 - shift_px);
    const auto cy = cell(columns.cy, recording.height / 2.0 - shift_px);
    if (!fx || !fy || !cx || !cy) continue;
    holds_any = true;
    const Lens lens{.focal_px = {*fx, *fy}, .centre_px = {*cx + shift_px, *cy + shift_px}};
    if (intake.Fits(lens)) frame.logged_lens = lens;
  }
  intake.SetMedianLens();
  return holds_any;
}

}  // namespace plumbline::capture
