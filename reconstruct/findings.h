#pragma once

#include "reconstruct/mapping/mapper.h"
#include "schema/reconstruction.h"

namespace plumbline::reconstruct {

// What was measured along the way, beyond the reconstruction itself.
struct Diagnosis {
  Lens lens;                   // The best that is known, even if there are no poses.
  double stated_aspect = 1.0;  // fy / fx, by the calibration, the app or the tag.
  bool gyro_at_fault = false;
  double focal_sigma_share = 0.0;
  double gyro_gain_error = 0.0;
};

// The stage's findings, one for each cause. `tracks` holds the ignored ones too.
std::vector<Finding> Explain(const Mapper& mapper, const Tracks& tracks,
                             const Reconstruction& reconstruction, const Diagnosis& diagnosis);

}  // namespace plumbline::reconstruct
