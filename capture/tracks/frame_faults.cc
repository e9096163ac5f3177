#include "capture/tracks/frame_faults.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "common/findings/frames.h"
#include "common/frames/copies.h"

namespace plumbline::capture {
namespace {

// Of the steps around it, a shaking hand's moved 0.2 at the least. A copy's is mostly under 0.01,
// but up to 0.4 where the encoder mends it; so where copies abound, a doubtful frame is one too.
constexpr double kSureShare = 0.1;
constexpr double kLikelyShare = 0.5;

// Whether the steps [first, end), each from a frame to the next, are copies. A step is infinite if
// no track survives it. `share` is how much of the steps around it a copy may move.
bool AreCopies(std::span<const double> steps_px, int first, int end, double share) {
  constexpr double kLeastStepPx = 0.5;  // A still camera's tracks wander by a tenth of this.
  constexpr double kLargestStepPx = 5;  // No copy moves more because its neighbours do.
  constexpr int kBriefFrames = 7;       // Within this many, no hand comes to rest and starts again.
  constexpr double kShareAtAnEnd = 0.02;  // With a step on one side only.
  const int count = static_cast<int>(steps_px.size());
  const double before_px = first > 0 ? steps_px[first - 1] : INFINITY;
  const double after_px = end < count ? steps_px[end] : INFINITY;
  const double around_px = std::min(before_px, after_px);
  const bool inside = first > 0 && end < count;
  if (around_px < kLeastStepPx || (!inside && std::isinf(around_px))) return false;
  // After a long freeze the picture jumps ahead; after a rest it does not.
  if (end - first > kBriefFrames && (std::isinf(before_px) || after_px < 3 * before_px)) {
    return false;
  }
  const double end_share = end - first == 1 ? kSureShare : kShareAtAnEnd;
  const double limit_px = (inside ? share : end_share) * std::min(around_px, kLargestStepPx);
  return std::ranges::max(steps_px.subspan(first, end - first)) < limit_px;
}

std::vector<int> FindCopies(std::span<const double> steps_px, double share, int longest_run) {
  const int count = static_cast<int>(steps_px.size());
  std::vector<int> copies;
  for (int first = 0; first < count; ++first) {
    double largest_px = 0;
    for (int end = first + 1; end <= std::min(count, first + longest_run); ++end) {
      largest_px = std::max(largest_px, steps_px[end - 1]);
      if (first > 0 && largest_px >= share * steps_px[first - 1]) break;
      if (end < count && share * steps_px[end] <= largest_px) continue;
      if (!AreCopies(steps_px, first, end, share)) continue;
      while (first < end) copies.push_back(++first);
      break;
    }
  }
  return copies;
}

}  // namespace

std::optional<Finding> MarkCopies(std::span<TrackedFrame> frames, double pixel_scale) {
  std::vector<double> steps_px;
  for (std::size_t k = 1; k < frames.size(); ++k) {
    steps_px.push_back(common::ImageShiftPx(frames[k - 1], frames[k]).value_or(INFINITY) /
                       pixel_scale);
  }
  std::vector<int> copies = FindCopies(steps_px, kSureShare, static_cast<int>(frames.size()));
  if (copies.empty()) return std::nullopt;
  if (20 * copies.size() > frames.size()) {
    // No longer than the usual run, or it would be the true steps between two that span gaps.
    const auto runs = common::FindRuns(
        std::ssize(frames), [&](int frame) { return std::ranges::binary_search(copies, frame); });
    const int usual_run = static_cast<int>(copies.size() / runs.size());
    std::ranges::copy(FindCopies(steps_px, kLikelyShare, usual_run), std::back_inserter(copies));
  }
  for (const int frame : copies) frames[frame] = {{}, frames[frame].sharpness, true};
  const auto [first, last] = std::ranges::minmax(copies);
  return Finding{
      "repeated_frames", Severity::kNote,
      fmt::format("{} of {} frames are copies of the frame before, as when a converter fills gaps "
                  "or raises the frame rate. They keep their numbers and get no pose. The camera's "
                  "original file is better, if you have it.",
                  std::ranges::count(frames, true, &TrackedFrame::repeated), frames.size()),
      FrameRange{first, last}};
}

std::optional<Finding> FindBlur(std::span<const TrackedFrame> frames,
                                std::span<const double> contrasts) {
  constexpr double kBlurredBelow = 0.6;
  constexpr int kNearFrames = 15;  // Further off, detail differs with the scene too.
  constexpr double kNoteShare = 0.02;
  constexpr double kWarningShare = 0.25;

  const auto sharpest = [&](int first, int last) {
    const auto near = frames.first(std::min<std::size_t>(last + 1, frames.size()));
    return std::ranges::max_element(near.subspan(std::max(first, 0)), {},
                                    &TrackedFrame::sharpness) -
           near.begin();
  };
  std::vector<int> blurred;
  for (int frame = 0; frame < std::ssize(frames); ++frame) {
    const auto before = sharpest(frame - kNearFrames, frame);
    const auto after = sharpest(frame, frame + kNearFrames);
    const auto usual = frames[before].sharpness < frames[after].sharpness ? before : after;
    const double dimming = std::min(1.0, contrasts[frame] / std::max(contrasts[usual], 1.0));
    if (frames[frame].sharpness < kBlurredBelow * dimming * frames[usual].sharpness) {
      blurred.push_back(frame);
    }
  }
  const double share = static_cast<double>(blurred.size()) / static_cast<double>(frames.size());
  if (blurred.empty() || share < kNoteShare) return std::nullopt;
  return Finding{
      .code = "blur",
      .severity = share < kWarningShare ? Severity::kNote : Severity::kWarning,
      .message = fmt::format("{} of {} frames have under {:.0f}% of the detail of nearby ones, "
                             "so their poses are less precise. Turn more slowly, or add light.",
                             blurred.size(), frames.size(), 100 * kBlurredBelow),
      .frames = FrameRange{blurred.front(), blurred.back()}};
}

}  // namespace plumbline::capture
