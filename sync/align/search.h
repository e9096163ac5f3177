#pragma once

#include <optional>
#include <vector>

#include "sync/align/estimate.h"
#include "sync/align/rotations.h"
#include "sync/clock/correlation.h"
#include "sync/input/inputs.h"

namespace plumbline::sync {

enum class Outcome {
  kMatched,
  kWeak,        // The motion is too little, or too even, to tell.
  kAmbiguous,   // It repeats, and two offsets fit alike.
  kMismatch,    // There is motion, and no offset explains it.
  kStabilised,  // The image lacks the shake that the gyro has.
  kRunaway,     // It fits only if the clocks drift apart as no two clocks do.
};

struct Matching {
  Outcome outcome = Outcome::kWeak;
  std::vector<Estimate> estimates;  // Best first. Of an ambiguous matching, the rival is second.
  // How much of the gyro's shake the image shows, if that is too little. A matching that has one
  // is steadied only slightly, by its lens.
  std::optional<double> shake_share;

  // Matched, to the noise and throughout.
  bool IsSound() const {
    return outcome == Outcome::kMatched && estimates[0].consistent && estimates[0].astray.empty();
  }
};

// What the camera says about its own motion.
struct Evidence {
  std::vector<common::RelativeRotation> rotations;  // From frame to frame.
  bool from_image = false;  // Rather than from poses: the focal length is only assumed.
  Refiner refine;
  std::vector<Reading> forces;  // If there are any, they are searched for instead of the rotations.
};

// The rotations' rates, with their times stretched by a drift.
std::vector<Reading> RateReadings(const std::vector<common::RelativeRotation>& rotations,
                                  double drift);

// Turns a match into kRunaway if it rests on a drift beyond the options' limit.
void RefuseRunaway(const SyncOptions& options, Matching& matching);

// Finds the offsets at which the log is most like the evidence, refines each, and judges the best.
// `expected` is tried too if none of those will do.
Matching Search(const Evidence& evidence, const SyncInputs& inputs, const common::Clock& expected);

}  // namespace plumbline::sync
