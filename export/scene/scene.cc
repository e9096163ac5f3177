#include "export/scene/scene.h"

#include <algorithm>
#include <utility>

#include "common/scores/difficulty.h"
#include "common/scores/pair_lists.h"
#include "export/grade/grade.h"
#include "export/output/text.h"
#include "schema/error.h"
#include "schema/pairs.h"

namespace plumbline::exports {
namespace {

// In rising order of precedence.
enum class Check { kPassed, kUnknown, kFailed };

Check AtMost(std::optional<double> value, std::optional<double> limit) {
  if (!limit) return Check::kPassed;
  if (!value) return Check::kUnknown;
  return *value <= *limit ? Check::kPassed : Check::kFailed;
}

Check CheckLimits(const Pair& pair, bool metric, const PairSelection& limits) {
  Check baseline = Check::kPassed;
  if (limits.min_baseline_m) {
    baseline = metric ? AtMost(limits.min_baseline_m, pair.cam2_from_cam1.translation.norm())
                      : Check::kUnknown;
  }
  const Check overlap = limits.min_overlap > 0 && !pair.overlap
                            ? Check::kUnknown
                            : AtMost(limits.min_overlap.value_or(0), pair.overlap.value_or(0));
  return std::max({baseline, overlap,
                   AtMost(pair.rotation_sigma_deg, limits.max_rotation_sigma_deg),
                   AtMost(pair.translation_sigma_deg, limits.max_translation_sigma_deg)});
}

// The validated pairs, or those at the gaps. A stored pair is taken as it is, with its matches;
// only one from an older format has its overlap measured now.
std::vector<Pair> OfferedPairs(const Sequence& sequence, std::vector<int> gaps, int usual_gap) {
  const std::optional<Validation>& validation = sequence.validation;
  if (gaps.empty() && !validation) gaps = {usual_gap};
  std::vector<Pair> pairs = common::PairsAtGaps(sequence, gaps);
  if (!validation) return pairs;
  if (gaps.empty()) {
    std::vector<FrameRange> frames;
    for (const Pair& pair : validation->pairs) frames.push_back({pair.frame1, pair.frame2});
    pairs = MakePairsOf(sequence, frames);
  }
  for (Pair& pair : pairs) {
    const Pair* stored = common::FindPair(validation->pairs, pair.frame1, pair.frame2);
    if (stored == nullptr) continue;
    const Pair fresh = std::exchange(pair, *stored);
    if (pair.rotation_deg) continue;
    std::tie(pair.overlap, pair.parallax_deg, pair.rotation_deg) =
        std::tie(fresh.overlap, fresh.parallax_deg, fresh.rotation_deg);
  }
  return pairs;
}

void DropPairsWithoutOverlap(const Scene& scene, std::vector<Pair>& pairs,
                             std::vector<std::string>& warnings) {
  const auto apart = std::erase_if(pairs, [](const Pair& pair) { return pair.overlap == 0.0; });
  if (apart == 0) return;
  const std::optional<Validation>& validation = scene.stored().validation;
  const bool older = validation && !validation->pairs.empty() && !validation->pairs[0].rotation_deg;
  warnings.push_back(
      fmt::format("{}: left out {} whose frames do not overlap; --min-overlap 0 keeps them{}",
                  scene.name(), Count(static_cast<int>(apart), "pair"),
                  older ? ". The dataset is too old to store overlaps, so run `plumbline validate "
                          "--force` before you evaluate"
                        : ""));
}

void CheckSiftMatches(const Scene& scene, const std::vector<Pair>& pairs, int gap,
                      std::vector<std::string>& warnings) {
  const auto lacking =
      std::ranges::count_if(pairs, [](const Pair& pair) { return pair.sift_matches.empty(); });
  if (lacking == 0) return;
  const bool one_gap = common::HaveOneGap(pairs, gap);
  const std::string remedy = fmt::format(
      "run `plumbline validate --matches sift {}",
      one_gap ? fmt::format("--gap {}` first", gap) : "...` first, with the same --gap or --pairs");
  if (lacking == std::ssize(pairs)) {
    throw Error(scene.name(),
                one_gap ? fmt::format("has no SIFT matches at a gap of {}", gap)
                        : "has no SIFT matches for these pairs",
                remedy);
  }
  warnings.push_back(fmt::format("{}: no SIFT matches are stored for {}; {}", scene.name(),
                                 Count(static_cast<int>(lacking), "pair"), remedy));
}

}  // namespace

Scene::Scene(Sequence sequence, std::string stem, std::unique_ptr<PacketSource> video,
             const ExportOptions& options)
    : sequence_(std::move(sequence)),
      stem_(std::move(stem)),
      video_(std::move(video)),
      options_(options),
      frames_(FinestFrames(sequence_)) {
  turns_to_upright_ = UprightQuarterTurns(frames_, sequence_.recording.rotation_tag_deg,
                                          sequence_.recording.mirror_tag);
  if (options.upright) std::swap(quarter_turns_, turns_to_upright_);
  const Pose rotated_from_stored{.rotation = RotatedFromStored(quarter_turns_)};
  for (FrameInfo& frame : frames_) {
    if (options.gravity == ExportGravity::kFused) {
      frame.down = frame.fused_down;
      frame.down_sigma_deg = FusedSigmaDeg(sequence_, frame);
    }
    if (!frame.down) frame.down_sigma_deg.reset();
    frame.fused_down.reset();
    if (frame.down) frame.down = rotated_from_stored * *frame.down;
    if (!frame.posed) continue;
    frame.posed->cam_from_world = rotated_from_stored * frame.posed->cam_from_world;
    frame.posed->covariance.reset();
  }
  if (!sequence_.reconstruction) return;
  for (const Camera& camera : sequence_.reconstruction->cameras) {
    views_.emplace_back(camera, options.undistort, quarter_turns_);
  }
}

std::vector<std::vector<int>> Scene::Segments() const { return FramesBySegment(frames_); }

std::vector<Point> Scene::Points(int segment) const {
  std::vector<Point> points = FinestPoints(sequence_);
  std::erase_if(points, [&](const Point& point) {
    const int track = point.track.value_or(-1);
    return point.segment != segment || std::ranges::binary_search(sequence_.tracks.masked, track) ||
           std::ranges::binary_search(sequence_.reconstruction->moving_tracks, track);
  });
  return points;
}

bool Scene::Deskews() const {
  if (!options_.deskew || views_.empty()) return false;
  const std::optional<Shutter>& shutter = sequence_.reconstruction->shutter;
  return shutter && shutter->readout_s != 0;
}

std::optional<Eigen::Vector2d> Scene::MapPixel(int frame, Eigen::Vector2d stored_pixel) const {
  const Reconstruction& reconstruction = *sequence_.reconstruction;
  if (Deskews()) {
    const PosedFrame& posed = *reconstruction.frames[frame];
    stored_pixel = Deskew(*reconstruction.shutter, reconstruction.cameras.at(posed.camera),
                          posed.rate_in_cam_rad_s, stored_pixel);
  }
  return ViewAt(frame).MapPixel(stored_pixel);
}

std::vector<Observation> Scene::Observations(int frame) const {
  std::vector<Observation> observations;
  if (sequence_.tracks.frames.empty()) return observations;
  for (const Observation& stored : sequence_.tracks.frames.at(frame).observations) {
    if (const auto pixel = MapPixel(frame, {stored.x, stored.y})) {
      observations.push_back(
          {stored.track, static_cast<float>(pixel->x()), static_cast<float>(pixel->y())});
    }
  }
  return observations;
}

std::vector<Match> Scene::Matches(const Pair& pair) const {
  if (views_.empty()) return {};
  std::vector<Match> matches;
  for (const Match& stored : options_.matches == ExportMatches::kSift
                                 ? pair.sift_matches
                                 : common::UsualMatches(sequence_.tracks, pair)) {
    const auto pixel1 = MapPixel(pair.frame1, stored.pixel1);
    const auto pixel2 = MapPixel(pair.frame2, stored.pixel2);
    if (pixel1 && pixel2) matches.push_back({*pixel1, *pixel2, stored.track});
  }
  return matches;
}

bool Scene::WithinLimits(const Pair& pair) const {
  return CheckLimits(pair, frames_[pair.frame1].metric, options_.pairs) == Check::kPassed;
}

bool Scene::ChangesPixels() const {
  return quarter_turns_ != 0 || Deskews() || std::ranges::any_of(views_, &View::undistorts);
}

Image Scene::MapImage(int frame, Image stored_image) const {
  if (views_.empty()) return RotateImage(std::move(stored_image), quarter_turns_);
  const View& view = ViewAt(frame);
  std::unique_lock lock(map_mutex_);
  cv::Mat source_pixels = mapped_view_ == &view ? source_pixels_ : cv::Mat();
  lock.unlock();
  if (source_pixels.empty()) {
    source_pixels = view.SourcePixels();
    const std::lock_guard guard(map_mutex_);
    mapped_view_ = &view;
    source_pixels_ = source_pixels;
  }
  if (Deskews()) {
    const Reconstruction& made = *sequence_.reconstruction;
    source_pixels = view.DeskewedSourcePixels(source_pixels, *made.shutter,
                                              made.frames[frame]->rate_in_cam_rad_s);
  }
  return view.MapImage(std::move(stored_image), source_pixels);
}

std::vector<std::vector<int>> FramesBySegment(std::span<const FrameInfo> frames) {
  std::vector<std::vector<int>> segments;
  for (int k = 0; k < std::ssize(frames); ++k) {
    if (!frames[k].posed) continue;
    const std::size_t segment = frames[k].posed->segment;
    if (segments.size() <= segment) segments.resize(segment + 1);
    segments[segment].push_back(k);
  }
  std::erase(segments, std::vector<int>());
  return segments;
}

std::optional<Eigen::Vector3d> MeanDownInWorld(std::span<const FrameInfo> frames,
                                               std::span<const int> segment) {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (const int k : segment) {
    const FrameInfo& frame = frames[k];
    if (frame.down) sum += frame.posed->cam_from_world.rotation.conjugate() * *frame.down;
  }
  if (sum.isZero()) return std::nullopt;
  return sum.normalized();
}

int ExportedGap(const Scene& scene, const ExportOptions& options) {
  constexpr int kPublishedGap = 10;
  const std::optional<Validation>& validation = scene.stored().validation;
  if (!options.pairs.gaps.empty()) return std::ranges::min(options.pairs.gaps);
  return validation ? validation->gap : kPublishedGap;
}

std::vector<Pair> SelectPairs(const Scene& scene, const ExportOptions& options,
                              std::vector<std::string>& warnings) {
  const int gap = ExportedGap(scene, options);
  std::vector<Pair> pairs = OfferedPairs(scene.stored(), options.pairs.gaps, gap);
  if (!options.pairs.min_overlap) DropPairsWithoutOverlap(scene, pairs, warnings);
  if (options.matches == ExportMatches::kSift && scene.video()) {
    CheckSiftMatches(scene, pairs, gap, warnings);
  }
  for (Pair& pair : pairs) {
    pair.cam2_from_cam1 =
        scene.CamFromWorld(pair.frame2) * Inverse(scene.CamFromWorld(pair.frame1));
  }
  int unknown = 0;
  std::erase_if(pairs, [&](const Pair& pair) {
    const Check check = CheckLimits(pair, scene.frames()[pair.frame1].metric, options.pairs);
    unknown += check == Check::kUnknown;
    return check != Check::kPassed;
  });
  if (unknown > 0) {
    warnings.push_back(
        fmt::format("{}: left out {} whose baseline in metres, overlap or uncertainty is unknown; "
                    "drop the limit on it to keep them",
                    scene.name(), Count(unknown, "pair")));
  }
  return pairs;
}

}  // namespace plumbline::exports
