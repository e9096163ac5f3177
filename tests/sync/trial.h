#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "sync/options.h"
#include "tests/support/synthetic/sequence.h"

namespace plumbline {

// A simulated sequence with true poses, to be spoiled and then put through both stages.
struct Trial {
  SyntheticSequence made;
  Recording& recording = made.sequence.recording;
  SyncOptions options;

  explicit Trial(const SimulateOptions& simulate = {});
  Trial(const Trial&) = delete;

  void ForEachSample(const std::function<void(ImuSample&)>& change);
  void MoveLog(double by_s);
  // The time since the first frame, on the true clock.
  double TrueTimeS(const ImuSample& sample) const;

  void RunSync();
  void Run();  // Both stages.

  // These look at the last stage that ran.
  ImuAlignment Alignment() const;
  double OffsetErrorMs(double log_moved_s = 0) const;
  double MountErrorDeg() const;
  double DownErrorDeg() const;  // Median.
  int FramesWithDown() const;
  Verdict Outcome() const;
  bool Found(std::string_view code, Severity severity) const;
  std::string Findings() const;  // For a failure's message.
};

}  // namespace plumbline
