#pragma once

#include <optional>

#include "schema/sequence.h"

namespace plumbline::exports {

// Reprojection errors of the model that the colmap export writes, whose camera has no shutter.
struct ExportedReprojection {
  double median_px = 0;  // Over the observations.
  double mean_px = 0;    // Of each point's mean, which is what COLMAP prints.
};

// With or without --deskew. Nothing if no point is seen twice.
std::optional<ExportedReprojection> ReprojectAsExported(const Sequence& sequence, bool deskew);

}  // namespace plumbline::exports
