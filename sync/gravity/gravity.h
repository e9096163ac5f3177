#pragma once

#include "schema/sync.h"
#include "sync/align/gain_fit.h"
#include "sync/input/inputs.h"

namespace plumbline::sync {

// Why a frame's instant has no reading.
enum class Lack { kNone, kOutside, kGap, kSaturated, kStuck, kClockStep };

struct Gravity {
  enum class Status {
    kNotNeeded,  // It came with the recording, or the alignment allows none.
    kNotInLog,
    kAxesDisagree,  // The accelerometer's are not the gyro's.
    kAveraged,      // From the accelerometer alone.
    kFound,
  };
  Status status = Status::kNotNeeded;
  std::vector<FrameGravity> frames;
  std::vector<Lack> lacks;  // One per frame, if gravity was computed.
};

// The per-sequence constants that a stage goes on with. Nothing else of what the camera saw may
// enter `down`.
struct Calibration {
  ImuAlignment alignment;  // The accelerometer's sign is not yet checked.
  double bias_sigma_rad_s = 0.02;
  double bias_doubt_rad_s = 0.0;  // How fast a bend of the poses may hide in that bias.
  double mount_sigma_rad = 0.02;  // Unless measured: how squarely phones are assembled.
  std::optional<GyroGain> gyro_gain;
  bool stabilised = false;
  bool corrected =
      false;  // The alignment is the body's, and the stabiliser's log leads on from it.
  std::vector<FrameRange> astray;  // Frames at which the gyro does not follow the camera.

  bool IsAstray(int frame) const;
};

// Each frame's instant on the IMU's clock, its `down`, and the sigma that the IMU's model gives
// that.
Gravity FindGravity(const SyncInputs& inputs, const Calibration& calibration);

}  // namespace plumbline::sync
