#include "reconstruct/gaps.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "common/findings/frames.h"
#include "reconstruct/estimate/keyframes.h"
#include "schema/statistics.h"

namespace plumbline::reconstruct {
namespace {

enum class GapCause { kBlank, kNoParallax, kGyro, kFewTracks, kUnknown };

// The usual change of view over this time, within and around a stretch.
ViewChange UsualChange(const Footage& footage, const Lens& lens, const FrameRange& frames,
                       double span_s) {
  const int span = std::max(1, static_cast<int>(span_s / std::max(footage.interval_s, 1e-3)));
  std::vector<double> shared;
  std::vector<double> parallax_deg;
  for (int frame = frames.first; frame <= frames.last; frame += span / 3 + 1) {
    const int first = std::max(0, frame - (span + 1) / 2);
    const ViewChange change =
        MeasureViewChange(footage, lens, first, std::min(first + span, footage.FrameCount() - 1));
    shared.push_back(change.shared_tracks);
    parallax_deg.push_back(change.parallax_deg);
  }
  return {static_cast<int>(*Median(shared)), *Median(parallax_deg)};
}

GapCause CauseOf(const Footage& footage, const Lens& lens, const FrameRange& gap,
                 const std::set<int>& contradicted) {
  constexpr int kAmpleTracks = 100;
  constexpr double kShortS = 0.5;
  constexpr double kLongS = 2;  // Over which even a slow move shows.
  const ViewChange soon = UsualChange(footage, lens, gap, kShortS);
  const bool lasting = footage.time_s[gap.last] - footage.time_s[gap.first] > kShortS ||
                       gap.last - gap.first + 1 == footage.FrameCount();
  const double parallax_deg =
      std::max(soon.parallax_deg, UsualChange(footage, lens, gap, kLongS).parallax_deg);
  if (lasting && soon.shared_tracks >= kAmpleTracks / 2 &&
      parallax_deg < footage.limits.min_triangulation_angle_deg) {
    return GapCause::kNoParallax;
  }
  if (contradicted.lower_bound(gap.first) != contradicted.upper_bound(gap.last))
    return GapCause::kGyro;
  return soon.shared_tracks < kAmpleTracks ? GapCause::kFewTracks : GapCause::kUnknown;
}

// The frames with next to none of the detail that the video's better ones have. Blur and bare walls
// leave several times as much.
std::vector<bool> FindBlankFrames(const Tracks& tracks) {
  constexpr double kBlankShare = 0.1;
  std::vector<double> details;
  for (const TrackedFrame& frame : tracks.frames) details.push_back(frame.sharpness);
  const double limit = kBlankShare * *Quantile(details, 0.75);
  std::vector<bool> blank;
  for (const TrackedFrame& frame : tracks.frames) {
    blank.push_back(frame.sharpness < limit ||
                    (frame.sharpness == 0 && frame.observations.empty()));
  }
  return blank;
}

const char* Wording(GapCause cause) {
  switch (cause) {
    case GapCause::kBlank:
      return "the picture is black or blank there, as in a fade or behind a covered lens.";
    case GapCause::kNoParallax:
      return "the camera stood still or turned on the spot, so depth and translation cannot be "
             "seen. Walk while you record, best sideways or around something, with objects within "
             "a few metres.";
    case GapCause::kGyro:
      return "what the images gave there disagreed with the gyro, and could not be rebuilt. Keep "
             "moving things and reflections out of view, and texture in it.";
    case GapCause::kFewTracks:
      return "too few tracks last half a second there. Turn more slowly, and keep texture in view.";
    case GapCause::kUnknown:
      break;
  }
  return "there are tracks enough, but too few of known depth agree on one pose. The cause was not "
         "measured; it may be blur, a lens that switched, or something that hides the still scene.";
}

std::vector<FrameRange> FindCuts(const Reconstruction& reconstruction) {
  std::vector<FrameRange> cuts;
  for (int frame = 0, last = -1; frame < std::ssize(reconstruction.frames); ++frame) {
    const auto& posed = reconstruction.frames[frame];
    if (!posed) continue;
    if (last >= 0 && reconstruction.frames[last]->segment != posed->segment)
      cuts.push_back({last, frame});
    last = frame;
  }
  return cuts;
}

}  // namespace

std::vector<Finding> ExplainGaps(const Footage& footage, const Lens& lens,
                                 const Reconstruction& reconstruction,
                                 const std::set<int>& contradicted) {
  const std::vector<bool> blank = FindBlankFrames(footage.tracks);
  std::map<GapCause, std::vector<FrameRange>> by_cause;
  const auto unposed = [&](bool is_blank) {
    return common::FindRuns(footage.FrameCount(), [&](int frame) {
      return !reconstruction.frames[frame] && blank[frame] == is_blank;
    });
  };
  int missing = 0;
  for (const FrameRange& gap : unposed(false)) {
    by_cause[CauseOf(footage, lens, gap, contradicted)].push_back(gap);
    missing += gap.last - gap.first + 1;
  }
  for (const FrameRange& gap : unposed(true)) by_cause[GapCause::kBlank].push_back(gap);
  const auto severity = [&](GapCause cause) {
    if (reconstruction.segments == 0) return Severity::kError;
    const bool many = missing > footage.limits.harmless_missing_share * footage.FrameCount();
    return many && cause != GapCause::kBlank ? Severity::kWarning : Severity::kNote;
  };
  std::vector<Finding> findings;
  for (const auto& [cause, gaps] : by_cause) {
    int count = 0;
    for (const FrameRange& gap : gaps) count += gap.last - gap.first + 1;
    findings.push_back(common::AboutFrames(
        cause == GapCause::kNoParallax ? "no_parallax" : "pose_rejected", severity(cause),
        footage.originals.InVideo(gaps),
        count == 1 ? "1 frame has no pose" : fmt::format("{} frames have no pose", count),
        Wording(cause)));
  }
  if (const std::vector<FrameRange> cuts = FindCuts(reconstruction); !cuts.empty()) {
    findings.push_back(common::AboutFrames(
        "split", Severity::kWarning, footage.originals.InVideo(cuts),
        fmt::format("{} segments could not be joined with confidence", reconstruction.segments),
        "each has its own world, and no pair spans two. Turn more slowly, and keep texture in "
        "view."));
  }
  return findings;
}

}  // namespace plumbline::reconstruct
