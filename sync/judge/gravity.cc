#include "sync/judge/gravity.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/findings/frames.h"
#include "sync/judge/messages.h"

namespace plumbline::sync {
namespace {

Finding LackFinding(Lack lack, const std::vector<FrameRange>& runs, double duration_s) {
  int frames = 0;
  for (const FrameRange& run : runs) frames += run.last - run.first + 1;
  std::string which = fmt::format("{} frame{}", frames, frames == 1 ? "" : "s");
  if (runs.size() > 1) which += fmt::format(" in {} stretches", runs.size());
  const FrameRange range{runs[0].first, runs.back().last};
  if (lack == Lack::kSaturated) {
    return {"saturation", Severity::kWarning,
            fmt::format("A sensor is at the end of its range, which leaves {} without gravity and "
                        "the rest with a weaker one. Move more gently, or log a wider range.",
                        which),
            range};
  }
  if (lack == Lack::kStuck) {
    return {"stuck_sensor", Severity::kWarning,
            fmt::format("A sensor repeats one reading while the phone moves. That counts as a gap, "
                        "which leaves {} without gravity. Keep the logger in the foreground, with "
                        "battery saving off.",
                        which),
            range};
  }
  if (lack == Lack::kGap) {
    return {"imu_gap", Severity::kWarning,
            fmt::format("Samples are missing from the log, which leaves {} without gravity. Keep "
                        "the logger in the foreground, with battery saving off.",
                        which),
            range};
  }
  // Many apps start the IMU a few frames after the camera.
  return {"imu_gap", duration_s < 0.5 ? Severity::kNote : Severity::kWarning,
          fmt::format("The log starts late or ends early, which leaves {} without gravity. Start "
                      "it before the camera and stop it after.",
                      which),
          range};
}

std::vector<Finding> LackFindings(const std::vector<Lack>& lacks,
                                  const std::vector<double>& times_s) {
  constexpr std::size_t kMostListed = 5;
  std::vector<Finding> findings;
  for (const Lack lack : {Lack::kOutside, Lack::kGap, Lack::kSaturated, Lack::kStuck}) {
    const std::vector<FrameRange> runs =
        common::FindRuns(std::ssize(lacks), [&](int k) { return lacks[k] == lack; });
    if (runs.size() > kMostListed) {
      findings.push_back(LackFinding(lack, runs, times_s.back() - times_s[0]));
      continue;
    }
    for (const FrameRange& run : runs) {
      findings.push_back(LackFinding(lack, {run}, times_s[run.last] - times_s[run.first]));
    }
  }
  if (std::ranges::count(lacks, Lack::kNone) == 0 && !findings.empty())
    findings[0].severity = Severity::kError;
  return findings;
}

}  // namespace

std::vector<Finding> AlignmentFindings(const SyncInputs& inputs, const Decision& decision,
                                       const Gravity& gravity) {
  std::vector<Finding> findings = decision.findings;
  for (Finding& finding : findings) {
    if (!inputs.GravityIsGiven() || finding.severity != Severity::kError) continue;
    finding.severity = Severity::kWarning;
    finding.message += " The gravity that came with the frames is kept.";
  }
  using enum Gravity::Status;
  if (!gravity.lacks.empty()) {
    std::ranges::move(LackFindings(gravity.lacks, inputs.timeline.times_s()),
                      std::back_inserter(findings));
  }
  if (gravity.status == kNotInLog) findings.push_back(NoGravityInLog());
  if (gravity.status == kAxesDisagree) findings.push_back(SensorsInDifferentAxes());
  if (gravity.status == kAveraged) findings.push_back(NoGyro());
  findings.insert(findings.end(), decision.kept_findings.begin(), decision.kept_findings.end());
  return findings;
}

std::optional<Finding> UncheckedSign(const SyncInputs& inputs, const ImuAlignment& alignment,
                                     const Gravity& gravity, bool fit_to_come) {
  const auto has_down = [](const FrameGravity& frame) { return frame.down.has_value(); };
  // A log with mirrored axes is not what its format promises.
  const bool vouched = inputs.recording.imu.accel_sign_known && alignment.gyro_factor > 0;
  if (vouched || inputs.GravityIsGiven() || std::ranges::none_of(gravity.frames, has_down)) {
    return std::nullopt;
  }
  const bool raw = !inputs.sensors.accel_m_s2.empty();
  if (raw && fit_to_come) {
    return Finding{"accel_sign", Severity::kNote,
                   "The accelerometer is taken to point up at rest, as on Android. A full build "
                   "checks that against the poses."};
  }
  return Finding{"accel_sign", Severity::kWarning,
                 std::string(raw ? "The poses show no acceleration that could check the log's sign."
                                 : "Nothing can check the sign of a log of gravity alone.") +
                     " It is taken to point up at rest, as on Android; if it points down, as on "
                     "iOS, every gravity vector is reversed. Say which with --accel-sign."};
}

std::optional<Finding> CheckedSign(const SyncInputs& inputs, const ImuAlignment& alignment) {
  if (alignment.accel_factor * alignment.gyro_factor > 0) return std::nullopt;
  if (alignment.gyro_factor < 0) {
    return Finding{"accel_sign", Severity::kNote,
                   "The motion shows that the accelerometer's signs are opposite to the "
                   "gyroscope's; corrected."};
  }
  if (inputs.recording.imu.accel_sign_known) {
    return Finding{"accel_sign", Severity::kWarning,
                   "The motion shows that the accelerometer's sign is the opposite of what the "
                   "format or --accel-sign says. Or the video is mirrored, as front cameras save "
                   "it, and the poses are those of a mirrored world. The measured sign is used, "
                   "which is right in both cases; check which it is."};
  }
  return Finding{"accel_sign", Severity::kNote,
                 "The motion shows that the accelerometer points down at rest, as on iOS, or that "
                 "the video is mirrored, as front cameras save it. Gravity is corrected in both "
                 "cases. A mirrored video's poses are those of a mirrored world."};
}

}  // namespace plumbline::sync
