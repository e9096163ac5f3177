#include "capture/tracks/blur.h"

#include <fmt/format.h>

#include "schema/statistics.h"

namespace plumbline {

std::optional<Finding> FindBlur(std::span<const TrackedFrame> frames) {
  constexpr double kBlurredBelow = 0.6;  // Of the upper quartile's sharpness.
  constexpr double kNoteShare = 0.02;
  constexpr double kWarningShare = 0.25;

  std::vector<double> sharpness;
  for (const TrackedFrame& frame : frames) sharpness.push_back(frame.sharpness);
  const double limit = kBlurredBelow * Quantile(sharpness, 0.75).value_or(0);
  std::vector<int> blurred;
  for (int frame = 0; frame < std::ssize(frames); ++frame) {
    if (sharpness[frame] < limit) blurred.push_back(frame);
  }
  const double share = static_cast<double>(blurred.size()) / static_cast<double>(frames.size());
  if (blurred.empty() || share < kNoteShare) return std::nullopt;
  return Finding{
      .code = "blur",
      .severity = share < kWarningShare ? Severity::kNote : Severity::kWarning,
      .message = fmt::format("{} of {} frames have under {:.0f}% of the detail of the sharp ones, "
                             "so their poses are less precise. Turn more slowly, or add light.",
                             blurred.size(), frames.size(), 100 * kBlurredBelow),
      .frames = FrameRange{blurred.front(), blurred.back()}};
}

}  // namespace plumbline
