#include "capture/tracks/track_features.h"

#include <algorithm>
#include <future>
#include <mutex>
#include <set>

#include "capture/tracks/corners.h"
#include "capture/tracks/follow.h"
#include "capture/tracks/frame_faults.h"
#include "capture/tracks/places.h"
#include "schema/parallel.h"

namespace plumbline::capture {
namespace {

struct Effort {
  int max_side_px = 0;
  int tracks = 0;
  bool recover = false;
};
constexpr Effort kFull = {1280, 700, true};
constexpr Effort kQuick = {640, 250, false};

constexpr double kSuddenLoss = 0.6;  // Of the tracks survive one step.
constexpr double kNewPlace = 0.55;   // Of the last place's tracks survive.
constexpr double kTopUp = 0.92;      // Of the wanted number are left.

class Tracker {
 public:
  Tracker(const Effort& effort, int threads) : effort_(effort), threads_(threads) {}

  const std::vector<LiveTrack>& Advance(WorkingImage image) {
    std::vector<LiveTrack> survivors = Follow(live_, previous_, image, threads_);
    const bool sudden_loss = Count(survivors) < kSuddenLoss * Count(live_);
    if (effort_.recover && sudden_loss && !previous_is_place_) {
      places_.Remember(previous_, DetectOrb(previous_), live_);
    }
    live_ = std::move(survivors);

    const bool is_place =
        effort_.recover && (sudden_loss || places_.ShareStillSeen(live_) < kNewPlace);
    OrbFeatures features;
    if (is_place) {
      features = DetectOrb(image);
      Recover(image, features, sudden_loss);
    }
    Thin(image);
    // Few tracks survive a jump, and those that do are bunched; so start a full set beside them.
    const int wanted = effort_.tracks + (sudden_loss ? static_cast<int>(live_.size()) : 0);
    if (Count(live_) < kTopUp * wanted) StartTracks(image, wanted);
    if (is_place && !live_.empty()) places_.Remember(image, std::move(features), live_);

    previous_is_place_ = is_place;
    previous_ = std::move(image);
    return live_;
  }

 private:
  static double Count(const std::vector<LiveTrack>& tracks) {
    return static_cast<double>(tracks.size());
  }

  void Recover(const WorkingImage& image, const OrbFeatures& features, bool sudden_loss) {
    // The few tracks that seem to survive a jump have often settled on a look-alike.
    std::vector<LiveTrack> afresh;
    if (sudden_loss) places_.Recover(image, features, afresh);
    if (afresh.size() > live_.size()) {
      live_ = std::move(afresh);
    } else {
      places_.Recover(image, features, live_);
    }
  }

  // Tracks bunch up as the camera backs away, and a recovered one may have a younger twin. The
  // oldest in each small cell stays, which makes room for new ones where there are none.
  void Thin(const WorkingImage& image) {
    if (Count(live_) < kTopUp * effort_.tracks) return;
    const float cell_px = 0.4F * EvenSpacingPx(image, effort_.tracks);
    std::set<std::pair<int, int>> cells;
    std::vector<LiveTrack> kept;
    for (LiveTrack& track : live_) {
      const Eigen::Vector2i cell = (track.warp.point / cell_px).cast<int>();
      if (cells.emplace(cell.x(), cell.y()).second) kept.push_back(std::move(track));
    }
    live_ = std::move(kept);
  }

  void StartTracks(const WorkingImage& image, int wanted) {
    std::vector<Eigen::Vector2f> existing;
    for (const LiveTrack& track : live_) existing.push_back(track.warp.point);
    OfferCorners(image, existing, wanted, [&](const Eigen::Vector2f& point) {
      const auto cutout = Cut(image.fine, point);
      if (!cutout) return false;
      auto patch = std::make_shared<Patch>(*cutout);
      if (!patch->IsCorner()) return false;
      live_.push_back({next_id_++, std::move(patch), {point}});
      return true;
    });
  }

  Effort effort_;
  int threads_ = 0;
  WorkingImage previous_;
  bool previous_is_place_ = false;
  std::vector<LiveTrack> live_;  // In order of id.
  Places places_;
  int next_id_ = 0;
};

// Drops the tracks that were seen only once, and numbers the rest without gaps.
void DropSingles(Tracks& tracks) {
  std::vector<int> lengths;
  for (const TrackedFrame& frame : tracks.frames) {
    for (const Observation& observation : frame.observations) {
      if (observation.track >= std::ssize(lengths)) lengths.resize(observation.track + 1);
      ++lengths[observation.track];
    }
  }
  std::vector<int> new_id;
  for (const int count : lengths) new_id.push_back(count > 1 ? tracks.count++ : -1);
  for (TrackedFrame& frame : tracks.frames) {
    for (Observation& observation : frame.observations)
      observation.track = new_id[observation.track];
    std::erase_if(frame.observations, [](const Observation& seen) { return seen.track < 0; });
  }
}

struct LoadedFrame {
  WorkingImage image;
  Eigen::Array2f stored_per_fine;
};

}  // namespace

Tracks TrackFeatures(FrameSource& frames, const TrackOptions& options, const Progress& progress) {
  // OpenCV's own threads spend more time spinning than they save on images of this size.
  static std::once_flag once;
  std::call_once(once, [] { cv::setNumThreads(0); });

  const Effort& effort = options.quick ? kQuick : kFull;
  const auto load = [&](int frame) {
    const Image grey = frames.Read(frame, PixelFormat::kGrey);
    WorkingImage image = MakeWorkingImage(grey, effort.max_side_px);
    const Eigen::Array2f scale =
        Eigen::Array2f(grey.width, grey.height) / Eigen::Array2f(image.fine.cols, image.fine.rows);
    return LoadedFrame{std::move(image), scale};
  };
  const auto launch = ThreadCount(options.threads) > 1 ? std::launch::async : std::launch::deferred;

  const int count = frames.FrameCount();
  Tracker tracker(effort, options.threads);
  Tracks tracks;
  std::vector<double> contrasts;
  double pixel_scale = 1;
  std::future<LoadedFrame> next;
  if (count > 0) next = std::async(launch, load, 0);
  for (int frame = 0; frame < count; ++frame) {
    progress("tracking", static_cast<double>(frame) / count);
    LoadedFrame loaded = next.get();
    if (frame + 1 < count) next = std::async(launch, load, frame + 1);
    TrackedFrame& tracked = tracks.frames.emplace_back();
    tracked.sharpness = loaded.image.sharpness;
    contrasts.push_back(loaded.image.contrast);
    pixel_scale = loaded.stored_per_fine.x();
    for (const LiveTrack& track : tracker.Advance(std::move(loaded.image))) {
      const Eigen::Array2f pixel = (track.warp.point.array() + 0.5F) * loaded.stored_per_fine;
      tracked.observations.push_back({track.id, pixel.x(), pixel.y()});
    }
  }
  for (const auto& finding :
       {options.keep_copies ? std::nullopt : MarkCopies(tracks.frames, pixel_scale),
        FindBlur(tracks.frames, contrasts)}) {
    if (finding) tracks.findings.push_back(*finding);
  }
  DropSingles(tracks);
  progress("tracking", 1.0);
  return tracks;
}

}  // namespace plumbline::capture
