#pragma once

#include <vector>

#include "sync/align/search.h"

namespace plumbline::sync {

// A change of the time offset in mid-recording.
struct OffsetStep {
  double frame_time_s = 0.0;
  double shift_before_s = 0.0;  // As common::Clock::shift_s.
  double shift_after_s = 0.0;
};

// Unknowns: a time offset for each of the image's rotations, which seldom changes. Residual: the
// quick part of the rotation's rate minus the gyro's at that offset. The Viterbi algorithm chooses
// among offsets near the matching's, near those that a gap in the log or between frames would
// explain, and, unless the matching is sound, near those that fit parts of the video.
// That sees only long steps, so the longest gap of either clock is offered as a step too.
// Each proposal is a list of steps in order. Only a new matching can confirm one.
std::vector<std::vector<OffsetStep>> ProposeSteps(
    const std::vector<common::RelativeRotation>& rotations, const Matching& matching,
    const SyncInputs& inputs);

// Smoothing onto the cadence blurs a short gap, so gaps are sought in the times as logged.
std::vector<double> LoggedGyroTimesS(const SyncInputs& inputs);

// The gaps in rising times, longest first: each one's end, and how much longer it is than a usual
// interval.
struct TimeGap {
  double end_s = 0.0;
  double excess_s = 0.0;
};
std::vector<TimeGap> GapsOf(const std::vector<double>& times_s);

}  // namespace plumbline::sync
