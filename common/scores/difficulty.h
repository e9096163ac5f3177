#pragma once

#include <string_view>
#include <vector>

#include "schema/validation.h"

namespace plumbline::common {

enum class Difficulty { kEasy, kMedium, kHard };
std::string_view ToString(Difficulty difficulty);

// Hard: it rotates by over 20° or has an overlap under 0.4. Medium: over 10°, or under 0.7.
// An unknown overlap does not count.
Difficulty DifficultyOf(const Pair& pair);

// A pair that has fewer track matches than this uses its descriptor matches, if it has more of
// them.
inline constexpr std::size_t kFewTrackMatches = 50;
std::vector<Match> UsualMatches(const Tracks& tracks, const Pair& pair);

}  // namespace plumbline::common
