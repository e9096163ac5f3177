#include "reconstruct/findings.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/findings/frames.h"
#include "reconstruct/check/planarity.h"
#include "reconstruct/gaps.h"
#include "schema/statistics.h"

namespace plumbline::reconstruct {
namespace {

std::optional<Finding> JudgeMovingObjects(const Footage& footage, const Tracks& tracks,
                                          const Reconstruction& reconstruction) {
  constexpr double kLeastS = 0.5;  // Blur spoils a frame or two in the same way.
  std::vector<double> shares;
  for (const TrackedFrame& frame : tracks.frames) {
    const auto moving = std::ranges::count_if(frame.observations, [&](const Observation& seen) {
      return std::ranges::binary_search(reconstruction.moving_tracks, seen.track);
    });
    shares.push_back(static_cast<double>(moving) / std::max<double>(1, frame.observations.size()));
  }
  std::vector<FrameRange> runs = common::FindRuns(
      std::ssize(shares), [&](int k) { return shares[k] > footage.limits.notable_moving_share; });
  std::erase_if(runs, [&](const FrameRange& run) {
    return footage.time_s[run.last] - footage.time_s[run.first] < kLeastS;
  });
  if (runs.empty()) return std::nullopt;
  std::vector<double> affected;
  for (const FrameRange& run : runs)
    affected.insert(affected.end(), shares.begin() + run.first, shares.begin() + run.last + 1);
  const double usual = *Median(affected);
  const bool doubtful = *Median(shares) > footage.limits.max_moving_share;
  return common::AboutFrames(
      "moving_objects", doubtful ? Severity::kWarning : Severity::kNote,
      footage.originals.InVideo(runs),
      fmt::format("In {} frames, a median {:.0f}% and up to {:.0f}% of the tracks do not move with "
                  "the still scene",
                  affected.size(), 100 * usual, 100 * std::ranges::max(affected)),
      std::string("things move there, or tracks slide along edges and reflections. They were left "
                  "out of the poses, and stay in the pairs' matches as outliers.") +
          (doubtful ? " With so many, the wrong ones may have been taken for still. Check them in "
                      "the report, and give --masks if so."
                    : ""));
}

std::optional<Finding> JudgeLensChange(const Scene& scene, const Reconstruction& reconstruction) {
  if (scene.models.empty() || (!scene.focal_varies && !scene.centre_varies)) return std::nullopt;
  std::vector<double> focals_px;
  double shift_px = 0;
  for (const auto& posed : reconstruction.frames) {
    if (!posed) continue;
    const Lens lens = LensOf(reconstruction.cameras.at(posed->camera));
    focals_px.push_back(lens.focal_px.x());
    shift_px = std::max(shift_px, (lens.centre_px - scene.intrinsics.GetLens().centre_px).norm());
  }
  const auto [shortest_px, longest_px] = std::ranges::minmax(focals_px);
  std::string message;
  if (scene.focal_varies)
    message += fmt::format(
        "The focal length changes between {:.1f} and {:.1f} px, as by refocusing or zoom. ",
        shortest_px, longest_px);
  if (scene.centre_varies)
    message += fmt::format(
        "The principal point shifts by up to {:.1f} px, as by optical stabilisation. ", shift_px);
  return Finding{"lens_change", Severity::kNote,
                 message + "Each frame has its own camera; use that one with its pose."};
}

std::optional<Finding> JudgePlanarity(const Footage& footage, const Scene& scene) {
  const std::optional<FrameRange> frames = FindPlanarStretch(scene, footage.limits);
  if (!frames) return std::nullopt;
  return Finding{"planar_scene", Severity::kNote,
                 "Most frames see little but one plane, such as a wall or a floor. That fixes the "
                 "focal length and the poses only weakly, and the sigmas are wider for it. Keep "
                 "things at several depths in view.",
                 footage.originals.InVideo(*frames)};
}

std::optional<Finding> JudgeStabilisation(const Mapper& mapper, const Diagnosis& diagnosis) {
  const bool deskewed = mapper.scene().deskewed && !mapper.scene().models.empty();
  if (diagnosis.gyro_at_fault && !deskewed) {
    return Finding{"stabilisation", Severity::kWarning,
                   "The images give firm poses, yet most of their rotations disagree with the "
                   "gyro. The video is probably stabilised, or the gyro is faulty. The poses are "
                   "kept, unchecked. Turn stabilisation off and record again."};
  }
  if (!deskewed) return std::nullopt;
  // Provisional, since the fuse stage may find that the gyro does not follow the picture at all.
  return Finding{"stabilisation", Severity::kWarning,
                 "The rolling shutter's skew has been taken out of the pictures, as electronic "
                 "stabilisation does. The poses allow for it, but gravity is off by as much as the "
                 "picture was turned. Turn stabilisation off and record again.",
                 std::nullopt, /*provisional=*/true};
}

std::optional<Finding> JudgeUncheckedFit(const Footage& footage,
                                         const Reconstruction& reconstruction) {
  const double error_px = reconstruction.reprojection_px.value_or(0);
  if (footage.gyro || error_px < footage.limits.loose_fit_px * footage.pixel_scale)
    return std::nullopt;
  return Finding{
      "loose_fit", Severity::kWarning,
      fmt::format(
          "The poses miss the tracks by a median {:.1f} px, and there is no gyro to check them, so "
          "they may be wrong. Record with a gyro and in more light, or give --calibration.",
          error_px)};
}

std::optional<Finding> JudgePixelAspect(const Mapper& mapper, const Diagnosis& diagnosis) {
  constexpr double kNotableShare = 0.03;  // Faults of the lens model account for less.
  const double stated = diagnosis.stated_aspect;
  if (mapper.scene().models.empty() && std::abs(stated - 1) > kNotableShare) {
    return Finding{
        "pixel_aspect", Severity::kWarning,
        fmt::format("The pixels are said to be {:.3f} times as wide as high, and no pose "
                    "confirms it. If that is wrong, use the original video, or give the right "
                    "--calibration.",
                    stated)};
  }
  const double found = diagnosis.lens.focal_px.y() / diagnosis.lens.focal_px.x();
  if (std::abs(found / stated - 1) < kNotableShare) return std::nullopt;
  const bool checked = mapper.footage().gyro != nullptr;
  return Finding{
      "pixel_aspect", checked ? Severity::kNote : Severity::kWarning,
      fmt::format(
          "The pixels measure {:.3f} times as wide as high, not {:.3f} as the recording "
          "implies; the video was probably resized. The camera has the measured shape{}",
          found, stated,
          checked ? "."
                  : ", which no gyro could check. Use the original video, or give --calibration.")};
}

// The focal length scales every rotation.
std::optional<Finding> JudgeFocalLength(const Diagnosis& diagnosis, const PoseLimits& limits) {
  const double gain_error = diagnosis.gyro_gain_error;
  std::string cause;
  if (std::abs(gain_error) > limits.max_gyro_gain_error) {
    cause = fmt::format("The poses turn {:.0f}% {} than the gyro, so the focal length may be wrong",
                        100 * std::abs(gain_error), gain_error > 0 ? "more" : "less");
  } else if (diagnosis.focal_sigma_share > limits.max_focal_sigma_share) {
    cause = fmt::format("The motion fixes the focal length only to ±{:.1f}% or worse",
                        100 * diagnosis.focal_sigma_share);
  } else {
    return std::nullopt;
  }
  return Finding{"focal_length", Severity::kWarning,
                 cause +
                     ", and every rotation with it. Turn and tilt the phone as you walk, or give a "
                     "checked --calibration."};
}

}  // namespace

std::vector<Finding> Explain(const Mapper& mapper, const Tracks& tracks,
                             const Reconstruction& reconstruction, const Diagnosis& diagnosis) {
  const Footage& footage = mapper.footage();
  const Scene& scene = mapper.scene();
  std::vector<Finding> findings =
      ExplainGaps(footage, diagnosis.lens, reconstruction, mapper.veto().Contradicted());
  for (const std::optional<Finding>& finding :
       {JudgeMovingObjects(footage, tracks, reconstruction), JudgeLensChange(scene, reconstruction),
        JudgePlanarity(footage, scene), JudgeStabilisation(mapper, diagnosis),
        JudgeUncheckedFit(footage, reconstruction), JudgePixelAspect(mapper, diagnosis),
        JudgeFocalLength(diagnosis, footage.limits)}) {
    if (finding) findings.push_back(*finding);
  }
  return findings;
}

}  // namespace plumbline::reconstruct
