#pragma once

#include <optional>
#include <vector>

#include "capture/intake/intake.h"

namespace plumbline::capture {

// Without fy the video's tag gives it, and without cx and cy the principal point is in the middle.
struct LensColumns {
  std::optional<int> fx, fy, cx, cy;
  double first_pixel_centre = 0;  // As the table counts: 0 for OpenCV and Apple, 0.5 for us.
};

LensColumns NamedLensColumns(const Table& table);

// The row at a frame's time, or null. Some apps cut frame times to the microsecond.
const SeriesRow* RowAt(const std::vector<SeriesRow>& rows, std::int64_t time_ns);

// Gives each frame the lens of the row at its time, if that fits the video, and the recording their
// median. Returns whether the table holds any lens, fitting or not.
bool UseLoggedLenses(const Table& table, const std::vector<SeriesRow>& rows,
                     const LensColumns& columns, Intake& intake);

}  // namespace plumbline::capture
