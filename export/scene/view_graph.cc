#include "export/scene/view_graph.h"

#include <algorithm>
#include <functional>
#include <iterator>
#include <set>

namespace plumbline::exports {
namespace {

using SeenPoints = std::vector<int>;  // Their tracks, rising.

std::vector<SeenPoints> PointsSeenBy(const Scene& scene, std::span<const int> frames) {
  std::set<int> has_point;
  for (const Point& point : scene.Points(scene.SegmentAt(frames.front()))) {
    if (point.track) has_point.insert(*point.track);
  }
  const std::vector<TrackedFrame>& tracked = scene.stored().tracks.frames;
  std::vector<SeenPoints> seen(frames.size());
  for (std::size_t k = 0; k < frames.size() && !tracked.empty(); ++k) {
    for (const Observation& observation : tracked[frames[k]].observations) {
      if (has_point.contains(observation.track)) seen[k].push_back(observation.track);
    }
  }
  return seen;
}

std::size_t CountShared(const SeenPoints& first, const SeenPoints& second) {
  SeenPoints shared;
  std::ranges::set_intersection(first, second, std::back_inserter(shared));
  return shared.size();
}

bool SeeTheSame(const SeenPoints& first, const SeenPoints& second) {
  constexpr std::size_t kLeastPoints = 15;  // What COLMAP asks of a verified pair.
  constexpr double kLeastShare = 0.2;
  const std::size_t shared = CountShared(first, second);
  return shared >= kLeastPoints && shared >= kLeastShare * std::min(first.size(), second.size());
}

// Places in `seen`, before `place`.
std::vector<int> EarlierNeighbours(std::span<const SeenPoints> seen, int place) {
  constexpr int kLeastNeighbours = 2;
  std::vector<int> neighbours;
  for (int step = 1; step <= place; step *= 2) {
    if (SeeTheSame(seen[place - step], seen[place])) neighbours.push_back(place - step);
  }
  if (std::ssize(neighbours) >= kLeastNeighbours) return neighbours;
  std::vector<std::pair<std::size_t, int>> ranked;  // Of equals, the nearer in time comes first.
  for (int k = 0; k < place; ++k) ranked.emplace_back(CountShared(seen[k], seen[place]), k);
  std::ranges::sort(ranked, std::greater());
  neighbours.clear();
  for (int k = 0; k < std::min(place, kLeastNeighbours); ++k) {
    neighbours.push_back(ranked[k].second);
  }
  return neighbours;
}

}  // namespace

std::vector<FrameRange> ViewGraphEdges(const Scene& scene, std::span<const int> frames) {
  const std::vector<SeenPoints> seen = PointsSeenBy(scene, frames);
  std::vector<FrameRange> edges;
  for (int place = 1; place < std::ssize(frames); ++place) {
    for (const int earlier : EarlierNeighbours(seen, place)) {
      edges.push_back({frames[earlier], frames[place]});
    }
  }
  return edges;
}

}  // namespace plumbline::exports
