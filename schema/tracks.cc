#include "schema/tracks.h"

namespace plumbline {

std::vector<Match> MatchFrames(const TrackedFrame& frame1, const TrackedFrame& frame2) {
  std::vector<Match> matches;
  auto second = frame2.observations.begin();
  for (const Observation& first : frame1.observations) {
    while (second != frame2.observations.end() && second->track < first.track) ++second;
    if (second == frame2.observations.end()) break;
    if (second->track == first.track) {
      matches.push_back({{first.x, first.y}, {second->x, second->y}, first.track});
    }
  }
  return matches;
}

}  // namespace plumbline
