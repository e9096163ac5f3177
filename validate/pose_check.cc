#include "validate/pose_check.h"

#include <algorithm>
#include <limits>

#include "schema/pairs.h"
#include "validate/sift.h"

namespace plumbline::validate {
namespace {

constexpr SiftOptions kSampleSift = {
    .longest_side_px = 720, .most_features = 1000, .least_contrast = 0.02};
constexpr int kMostGaps = 6;
constexpr int kMostTriples = 16;
constexpr int kMostTrackPairs = 100;        // Enough for a median.
constexpr double kLeastSharedTracks = 0.2;  // Of the first frame's; then two frames overlap.
// In shares of the image's longer side.
constexpr double kMoverMargin = 0.03;
constexpr double kLargestFlowDifference = 0.1;

bool IsIgnored(const Sequence& sequence, int track) {
  return std::ranges::binary_search(sequence.reconstruction->moving_tracks, track) ||
         std::ranges::binary_search(sequence.tracks.masked, track);
}

std::vector<Match> StillTracks(const Sequence& sequence, const Pair& pair) {
  const std::vector<TrackedFrame>& tracked = sequence.tracks.frames;
  std::vector<Match> matches = MatchFrames(tracked.at(pair.frame1), tracked.at(pair.frame2));
  std::erase_if(matches, [&](const Match& match) { return IsIgnored(sequence, match.track); });
  return matches;
}

bool Overlaps(const Sequence& sequence, const Pair& pair) {
  const auto seen = std::ranges::count_if(
      sequence.tracks.frames.at(pair.frame1).observations,
      [&](const Observation& observation) { return !IsIgnored(sequence, observation.track); });
  return static_cast<double>(StillTracks(sequence, pair).size()) >
         kLeastSharedTracks * static_cast<double>(seen);
}

// The three pairs among a frame, the one `gap` later and the farthest that overlaps. In a short
// clip that one starts the next triple, which saves a frame and leaves no stretch unspanned.
std::vector<Pair> SamplePairs(const Sequence& sequence, int gap) {
  std::vector<std::vector<Pair>> by_gaps(kMostGaps + 1);
  for (int gaps = 1; gaps <= kMostGaps; ++gaps) by_gaps[gaps] = MakePairs(sequence, gaps * gap);
  const auto find = [&](int frame, int gaps) -> const Pair* {
    const auto found = std::ranges::lower_bound(by_gaps[gaps], frame, {}, &Pair::frame1);
    return found != by_gaps[gaps].end() && found->frame1 == frame ? &*found : nullptr;
  };
  const int count = static_cast<int>(by_gaps[1].size());
  std::vector<Pair> sample;
  for (int k = 0; k < count; k += std::max(kMostGaps * gap, 1 + count / kMostTriples)) {
    const Pair& near = by_gaps[1][k];
    sample.push_back(near);
    for (int gaps = kMostGaps; gaps > 1; --gaps) {
      const Pair* far = find(near.frame1, gaps);
      if (far == nullptr || !Overlaps(sequence, *far)) continue;
      sample.push_back(*far);
      const Pair* rest = find(near.frame2, gaps - 1);  // Copied frames may leave none.
      if (rest != nullptr) sample.push_back(*rest);
      break;
    }
  }
  return sample;
}

// If an ignored track is within the margin, or nearer than any other.
bool OnIgnored(const Sequence& sequence, int frame, const Eigen::Vector2d& pixel,
               double margin_px) {
  double nearest_px = std::numeric_limits<double>::max();
  bool ignored = false;
  for (const Observation& seen : sequence.tracks.frames.at(frame).observations) {
    const double distance_px = (Eigen::Vector2d(seen.x, seen.y) - pixel).norm();
    if (distance_px > std::max(nearest_px, margin_px)) continue;
    nearest_px = std::min(nearest_px, distance_px);
    ignored = IsIgnored(sequence, seen.track);
    if (ignored && distance_px <= margin_px) break;
  }
  return ignored;
}

// Matches to the wrong copy of a repeating texture agree with each other, on a wrong pose. The
// nearest track tells the copies apart, far too coarsely to pass its own error on.
bool Strays(const Match& match, const std::vector<Match>& tracks, double limit_px) {
  if (tracks.empty()) return false;
  const Match& nearest = *std::ranges::min_element(
      tracks, {}, [&](const Match& track) { return (track.pixel1 - match.pixel1).squaredNorm(); });
  return ((match.pixel2 - match.pixel1) - (nearest.pixel2 - nearest.pixel1)).norm() > limit_px;
}

double LongerSidePx(const Sequence& sequence) {
  const Camera& camera = sequence.reconstruction->cameras.front();
  return std::max(camera.width, camera.height);
}

void KeepStillMatches(const Sequence& sequence, Pair& pair) {
  const double side_px = LongerSidePx(sequence);
  const std::vector<Match> tracks = StillTracks(sequence, pair);
  std::erase_if(pair.sift_matches, [&](const Match& match) {
    return OnIgnored(sequence, pair.frame1, match.pixel1, kMoverMargin * side_px) ||
           OnIgnored(sequence, pair.frame2, match.pixel2, kMoverMargin * side_px) ||
           Strays(match, tracks, kLargestFlowDifference * side_px);
  });
}

void AddToCheck(const Sequence& sequence, std::span<const FrameInfo> frames, const Pair& pair,
                std::span<const Match> matches, const VerdictLimits& limits, PoseCheck& check) {
  const double pixel_size = std::max(1.0, LongerSidePx(sequence) / kSampleSift.longest_side_px);
  const std::optional<Discrepancy> discrepancy =
      MeasureDiscrepancy(*sequence.reconstruction, frames, pair, matches, pixel_size, limits);
  ++check.pairs;
  if (discrepancy) check.measured.push_back(*discrepancy);
}

}  // namespace

PoseCheck CheckWithDescriptors(const Sequence& sequence, std::span<const FrameInfo> frames,
                               FrameSource& video, int gap, int threads,
                               const VerdictLimits& limits, const Progress& progress) {
  std::vector<Pair> sample = SamplePairs(sequence, gap);
  std::vector<Pair*> all;
  for (Pair& pair : sample) all.push_back(&pair);
  AddSiftMatches(video, all, threads, progress, kSampleSift);
  PoseCheck check;
  for (Pair& pair : sample) {
    KeepStillMatches(sequence, pair);
    AddToCheck(sequence, frames, pair, pair.sift_matches, limits, check);
  }
  return check;
}

PoseCheck CheckWithStillTracks(const Sequence& sequence, std::span<const Pair> pairs,
                               const VerdictLimits& limits) {
  const std::vector<FrameInfo> frames = FinestFrames(sequence);
  PoseCheck check;
  for (std::size_t k = 0; k < pairs.size(); k += 1 + pairs.size() / kMostTrackPairs) {
    AddToCheck(sequence, frames, pairs[k], StillTracks(sequence, pairs[k]), limits, check);
  }
  return check;
}

}  // namespace plumbline::validate
