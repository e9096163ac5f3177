#include "common/scores/difficulty.h"

#include <array>

#include "schema/units.h"

namespace plumbline::common {

std::string_view ToString(Difficulty difficulty) {
  constexpr std::array<std::string_view, 3> kNames = {"easy", "medium", "hard"};
  return kNames.at(static_cast<std::size_t>(difficulty));
}

Difficulty DifficultyOf(const Pair& pair) {
  const double rotation_deg = ToDegrees(Log(pair.cam2_from_cam1.rotation).norm());
  const double overlap = pair.overlap.value_or(1);
  if (rotation_deg > 20 || overlap < 0.4) return Difficulty::kHard;
  return rotation_deg > 10 || overlap < 0.7 ? Difficulty::kMedium : Difficulty::kEasy;
}

std::vector<Match> UsualMatches(const Tracks& tracks, const Pair& pair) {
  if (tracks.frames.empty()) return pair.sift_matches;
  std::vector<Match> matches =
      MatchFrames(tracks.frames.at(pair.frame1), tracks.frames.at(pair.frame2));
  const bool few = matches.size() < std::min(kFewTrackMatches, pair.sift_matches.size());
  return few ? pair.sift_matches : matches;
}

}  // namespace plumbline::common
