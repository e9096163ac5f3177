#pragma once

#include <algorithm>

#include "schema/recording.h"
#include "sync/clock/timeline.h"
#include "sync/input/options.h"
#include "sync/input/sensors.h"

namespace plumbline::sync {

// What both stages work from.
struct SyncInputs {
  const Recording& recording;
  const SyncOptions& options;
  std::vector<ClockStep> log_steps;
  Sensors sensors;
  Timeline timeline;

  // `sync` has at least one frame, and any profile and steps.
  SyncInputs(const Recording& of, const SyncOptions& with, const Sync& sync)
      : recording(of),
        options(with),
        log_steps(sync.log_steps),
        sensors(PrepareSensors(of.imu, sync.profile, log_steps)),
        timeline(sync.frames, sensors.origin_ns) {}

  // The user's clock, or else the recorded one.
  common::Clock ExpectedClock() const {
    return timeline.ClockAt(options.time_offset_ns.value_or(0), 0);
  }

  bool CorrectionIsLogged() const {
    return std::ranges::any_of(recording.frames, [](const RecordedFrame& frame) {
      return frame.cam_from_body.has_value();
    });
  }

  bool DeclaredStabilised() const {
    return recording.stabilised.value_or(false) || CorrectionIsLogged();
  }

  // Then nothing that is wrong with the log can harm `down`.
  bool GravityIsGiven() const {
    return recording.gravity_source == GravitySource::kVio ||
           recording.gravity_source == GravitySource::kGiven;
  }
};

}  // namespace plumbline::sync
