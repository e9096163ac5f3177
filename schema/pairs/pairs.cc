#include "schema/pairs.h"

#include <map>

#include "schema/pairs/overlap.h"
#include "schema/statistics.h"
#include "schema/units.h"

namespace plumbline {
namespace {

// A baseline is short if any of these holds; docs/validation.md has the reasons.
constexpr double kLargestTranslationSigmaDeg = 2;
constexpr double kLeastShareOfDepth = 0.002;
constexpr double kLeastShareOfUsualBaseline = 0.05;  // Only where the depth is unknown.

double Square(double value) { return value * value; }

// The mean squares, in rad², of the refits' differences from a pair's rotation and direction.
class RefitScatter {
 public:
  explicit RefitScatter(const Reconstruction& reconstruction)
      : by_frame_(reconstruction.frames.size()) {
    for (const RefittedPose& pose : reconstruction.refits) {
      by_frame_.at(pose.frame)[pose.refit] = pose.cam_from_world;
      refits_ = std::max(refits_, pose.refit + 1);
    }
  }

  // A refit fails on the weakest frames, so those that are left flatter them. This factor on the
  // variance makes up for it.
  double Doubt(const Pair& pair) const {
    const std::size_t held = std::min(by_frame_[pair.frame1].size(), by_frame_[pair.frame2].size());
    return Square((refits_ + 1.0) / (static_cast<double>(held) + 1));
  }

  Eigen::Vector2d Of(const Pair& pair) const {
    Eigen::Vector2d sum_deg2 = Eigen::Vector2d::Zero();
    int count = 0;
    for (const auto& [refit, first] : by_frame_[pair.frame1]) {
      const auto second = by_frame_[pair.frame2].find(refit);
      if (second == by_frame_[pair.frame2].end()) continue;
      const Pose other = second->second * Inverse(first);
      sum_deg2 +=
          Eigen::Vector2d(AngleBetweenDeg(other.rotation, pair.cam2_from_cam1.rotation),
                          AngleBetweenDeg(other.translation, pair.cam2_from_cam1.translation))
              .cwiseAbs2();
      ++count;
    }
    // The mean of n squares is itself uncertain. Student's n / (n - 2) allows for that.
    return Square(ToRadians(1)) * sum_deg2 / std::max(count - 2, 1);
  }

 private:
  std::vector<std::map<int, Pose>> by_frame_;
  int refits_ = 0;
};

// The frames' covariances give a floor, taken as independent. The refits show what they leave out,
// and the larger of the two counts. An error of the lens is common to both frames, and grows with
// the rotation.
void AddSigmas(const PosedFrame& first, const PosedFrame& second, double lens_share,
               const RefitScatter& scatter, Pair& pair) {
  if (!first.covariance || !second.covariance) return;
  const Eigen::Vector2d scatter_rad2 = scatter.Of(pair);
  const double doubt = scatter.Doubt(pair);
  const double lens_rad2 = Square(lens_share * Log(pair.cam2_from_cam1.rotation).norm());
  const double rotations_rad2 = first.covariance->topLeftCorner<3, 3>().trace() +
                                second.covariance->topLeftCorner<3, 3>().trace();
  pair.rotation_sigma_deg =
      ToDegrees(std::sqrt(doubt * std::max(rotations_rad2, scatter_rad2[0]) + lens_rad2));

  const double baseline = pair.cam2_from_cam1.translation.norm();
  if (baseline == 0) return;
  // t = R2 (C1 - C2), and only its change across itself turns it.
  const Eigen::Vector3d direction = pair.cam2_from_cam1.translation / baseline;
  const Eigen::Matrix3d by_centre =
      (Eigen::Matrix3d::Identity() - direction * direction.transpose()) *
      second.cam_from_world.rotation.toRotationMatrix() / baseline;
  Eigen::Matrix<double, 3, 6> by_second;
  by_second << -Skew(direction), -by_centre;
  const double poses_rad2 =
      (by_centre * first.covariance->bottomRightCorner<3, 3>() * by_centre.transpose()).trace() +
      (by_second * *second.covariance * by_second.transpose()).trace();
  // A wrong focal length also swings a direction towards the optical axis or away from it.
  const double swing_rad = lens_share * direction.z() * direction.head<2>().norm();
  pair.translation_sigma_deg =
      std::min(180.0, ToDegrees(std::sqrt(doubt * std::max(poses_rad2, scatter_rad2[1]) +
                                          lens_rad2 + Square(swing_rad))));
}

void MarkShortBaselines(schema::Views& views, const std::vector<FrameInfo>& frames,
                        std::vector<Pair>& pairs) {
  std::map<int, std::vector<double>> baselines;  // By segment.
  for (const Pair& pair : pairs) {
    baselines[frames[pair.frame1].posed->segment].push_back(pair.cam2_from_cam1.translation.norm());
  }
  std::map<int, double> usual;
  for (const auto& [segment, lengths] : baselines) usual[segment] = *Median(lengths);

  for (Pair& pair : pairs) {
    const PosedFrame& first = *frames[pair.frame1].posed;
    const std::optional<double> depth = views.Depth(pair.frame1);
    const double least =
        depth ? kLeastShareOfDepth * *depth : kLeastShareOfUsualBaseline * usual[first.segment];
    pair.short_baseline = pair.cam2_from_cam1.translation.norm() <= least ||
                          pair.translation_sigma_deg > kLargestTranslationSigmaDeg;
  }
}

}  // namespace

std::vector<Pair> MakePairs(const Sequence& sequence, int gap) {
  if (gap < 1) throw std::invalid_argument("a pair's gap must be at least 1");
  std::vector<FrameRange> frames;
  for (int frame = 0; frame < std::ssize(sequence.recording.frames) - gap; ++frame) {
    int later = frame + gap;
    while (!sequence.tracks.frames.empty() && sequence.tracks.frames[later].repeated) --later;
    if (later > frame) frames.push_back({frame, later});
  }
  return MakePairsOf(sequence, frames);
}

std::vector<Pair> MakePairsOf(const Sequence& sequence, std::span<const FrameRange> wanted) {
  if (!sequence.reconstruction) return {};
  const std::vector<FrameInfo> frames = FinestFrames(sequence);
  const RefitScatter scatter(*sequence.reconstruction);
  schema::Views views(sequence, frames);
  std::vector<Pair> pairs;
  for (const auto& [frame1, frame2] : wanted) {
    const std::optional<PosedFrame>& first = frames.at(frame1).posed;
    const std::optional<PosedFrame>& second = frames.at(frame2).posed;
    if (!first || !second || first->segment != second->segment) continue;
    Pair pair{frame1, frame2, second->cam_from_world * Inverse(first->cam_from_world)};
    pair.rotation_deg = ToDegrees(Log(pair.cam2_from_cam1.rotation).norm());
    AddSigmas(*first, *second, sequence.reconstruction->lens_sigma_share, scatter, pair);
    views.Measure(pair);
    pairs.push_back(std::move(pair));
  }
  MarkShortBaselines(views, frames, pairs);
  return pairs;
}

}  // namespace plumbline
