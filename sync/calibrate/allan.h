#pragma once

#include <vector>

#include "common/inertial/imu_calibration.h"
#include "sync/calibrate/rests.h"

namespace plumbline::sync {

// The overlapping Allan variance (Allan, Proceedings of the IEEE, 1966), pooled over the rests in
// which the phone lies: half the mean square of the step between two adjacent means over a time τ.
// White noise of density N and a bias that walks with K give
//
//   variance(τ) = N² / τ + K² τ / 3.
//
// N is read at τ = 0.2 s: above a sensor's low-pass filter, and below its drift. K is read where
// the curve has risen well above its minimum. If it never does, its last point bounds K.
common::SensorNoise MeasureNoise(const common::Signal& signal, const std::vector<Rest>& rests,
                                 const common::AssumedNoise& assumed);

}  // namespace plumbline::sync
