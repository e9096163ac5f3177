#include "schema/pairs.h"

#include <gtest/gtest.h>

#include <set>

#include "common/scores/difficulty.h"
#include "schema/units.h"
#include "simulate/random.h"
#include "tests/support/synthetic/sequence.h"
#include "validate/choose_pairs.h"
#include "validate/scores.h"

namespace plumbline::validate {
namespace {

Sequence Short(simulate::Motion motion = simulate::Motion::kOrbit) {
  return MakeSyntheticSequence(
             {.simulate = {.duration_s = 2, .motion = motion}, .tracks_per_frame = 30})
      .sequence;
}

TEST(MakePairs, GivesTheTrueRelativePoseInMetres) {
  const SyntheticSequence made = MakeSyntheticSequence({.simulate = {.duration_s = 1}});
  const std::vector<Pair> pairs = MakePairs(made.sequence, 7);
  ASSERT_EQ(pairs.size(), 23);
  const Pair& pair = pairs[5];
  ASSERT_EQ(std::pair(pair.frame1, pair.frame2), std::pair(5, 12));
  const Eigen::Vector3d point(0.3, -0.2, 1);
  const auto in_cam = [&](int frame) { return made.truth.frames[frame].cam_from_world * point; };
  EXPECT_LT((pair.cam2_from_cam1 * in_cam(5) - in_cam(12)).norm(), 1e-12);
}

TEST(MakePairs, NeverJoinsSegmentsOrUnposedFrames) {
  Sequence sequence = Short();
  sequence.fusion.reset();
  std::vector<std::optional<PosedFrame>>& frames = sequence.reconstruction->frames;
  for (int k = 30; k < 60; ++k) frames[k]->segment = 1;
  frames[15].reset();
  const std::vector<Pair> pairs = MakePairs(sequence, 10);
  EXPECT_EQ(pairs.size(), 18 + 20);
  for (const Pair& pair : pairs) EXPECT_EQ(pair.frame1 < 30, pair.frame2 < 30);
  EXPECT_TRUE(MakePairs(sequence, std::numeric_limits<int>::max()).empty());
}

// Cameras that face a wall 10 m away, of which each sees 10 m square.
TEST(MakePairs, OverlapAndParallaxFollowFromTheGeometry) {
  Sequence sequence = Short();
  sequence.fusion.reset();
  Reconstruction& made = *sequence.reconstruction;
  made.cameras = {{CameraModel::kSimplePinhole, 400, 400, {400, 200, 200}}};
  made.points.clear();
  sequence.tracks.frames.assign(made.frames.size(), {});
  // Each frame has points of its own, so that no track tells. The last looks at a nearer screen.
  const std::vector<std::pair<Eigen::Vector3d, double>> centres_and_depths = {
      {{0, 0, 0}, 10},  {{2.5, 0, 0}, 10}, {{0, 7.5, 0}, 10},
      {{11, 0, 0}, 10}, {{0, 0, 5}, 5},    {{0, 0, 0}, 2}};
  for (int frame = 0; frame < std::ssize(centres_and_depths); ++frame) {
    const auto& [centre, depth] = centres_and_depths[frame];
    made.frames[frame] = PosedFrame{.cam_from_world = {.translation = -centre}};
    for (int row = 0; row < 14; ++row) {
      for (int column = 0; column < 14; ++column) {
        const float x = 14 + 28.6F * static_cast<float>(column);
        const float y = 14 + 28.6F * static_cast<float>(row);
        const int track = static_cast<int>(made.points.size());
        made.points.push_back(
            {0, track, centre + depth * Eigen::Vector3d(x - 200, y - 200, 400) / 400});
        sequence.tracks.frames[frame].observations.push_back({track, x, y});
      }
    }
  }
  const std::vector<Pair> pairs =
      MakePairsOf(sequence, std::vector<FrameRange>{{0, 1}, {0, 2}, {0, 3}, {0, 4}, {0, 5}});
  const std::vector<double> overlaps = {0.75, 0.25, 0, 0.25, 0};
  for (std::size_t k = 0; k < overlaps.size(); ++k) {
    EXPECT_NEAR(pairs.at(k).overlap.value(), overlaps[k], 0.08) << k;
  }
  EXPECT_NEAR(pairs[0].parallax_deg.value(), ToDegrees(2 * std::atan(0.125)), 1.5);
  EXPECT_FALSE(pairs[2].parallax_deg);
}

TEST(ChoosePairs, SpreadsThemFromEasyToHard) {
  const Sequence sequence = MakeSyntheticSequence({.tracks_per_frame = 60}).sequence;
  const std::vector<Pair> pairs = ChoosePairs(sequence, 90, 1);
  ASSERT_EQ(pairs.size(), 90);
  std::set<int> frames;
  for (const Pair& pair : pairs) {
    EXPECT_GE(pair.overlap.value(), 0.1);
    EXPECT_FALSE(pair.short_baseline);
    frames.insert({pair.frame1, pair.frame2});
  }
  EXPECT_GT(frames.size(), 120);
  for (const auto level :
       {common::Difficulty::kEasy, common::Difficulty::kMedium, common::Difficulty::kHard}) {
    EXPECT_GE(std::ranges::count(pairs, level, common::DifficultyOf), 18);
  }
  EXPECT_TRUE(
      std::ranges::equal(pairs, ChoosePairs(sequence, 90, 1), {}, &Pair::frame2, &Pair::frame2));
  EXPECT_FALSE(
      std::ranges::equal(pairs, ChoosePairs(sequence, 90, 2), {}, &Pair::frame2, &Pair::frame2));
}

// Draws pose errors from a full covariance, in a world that the fuse stage then turns and scales.
TEST(MakePairs, SigmasMatchTheScatterOfDrawnErrors) {
  Sequence sequence = Short();
  sequence.tracks = {};
  sequence.reconstruction->points.clear();
  simulate::Random random(1, 0);
  PoseCovariance root;
  for (double& value : root.reshaped()) value = 1e-3 * random.Normal();
  for (auto& frame : sequence.reconstruction->frames) frame->covariance = root * root.transpose();
  const std::vector<Pair> exact = MakePairs(sequence, 30);

  Eigen::Array2d squared_ratio = Eigen::Array2d::Zero();
  constexpr int kDraws = 100;
  for (int draw = 0; draw < kDraws; ++draw) {
    Sequence noisy = sequence;
    for (auto& frame : noisy.reconstruction->frames) {
      Eigen::Matrix<double, 6, 1> error;
      error << random.Normal3(), random.Normal3();
      error = root * error;
      Pose& pose = frame->cam_from_world;
      const Eigen::Vector3d centre = Centre(pose) + error.tail<3>();
      pose.rotation = Exp(error.head<3>()) * pose.rotation;
      pose.translation = -(pose.rotation * centre);
    }
    for (const Pair& pair : MakePairs(noisy, 30)) {
      const Pose& truth = exact[pair.frame1].cam2_from_cam1;
      squared_ratio +=
          Eigen::Array2d(AngleBetweenDeg(pair.cam2_from_cam1.rotation, truth.rotation) /
                             *pair.rotation_sigma_deg,
                         AngleBetweenDeg(pair.cam2_from_cam1.translation, truth.translation) /
                             *pair.translation_sigma_deg)
              .square();
    }
  }
  EXPECT_NEAR(std::sqrt(squared_ratio[0] / kDraws / 30), 1, 0.04);
  EXPECT_NEAR(std::sqrt(squared_ratio[1] / kDraws / 30), 1, 0.04);
}

TEST(MakePairs, TheLensAddsItsShareOfTheTurn) {
  Sequence sequence = Short();
  sequence.reconstruction->lens_sigma_share = 0.01;
  const Pair pair = MakePairs(sequence, 50).front();
  EXPECT_NEAR(*pair.rotation_sigma_deg, 0.01 * ToDegrees(Log(pair.cam2_from_cam1.rotation).norm()),
              1e-3);
}

int ShortCount(const Sequence& sequence) {
  return static_cast<int>(std::ranges::count(MakePairs(sequence, 10), true, &Pair::short_baseline));
}

TEST(MakePairs, MarksBaselinesThatDefineNoDirection) {
  EXPECT_EQ(ShortCount(Short(simulate::Motion::kOrbit)), 0);
  EXPECT_EQ(ShortCount(Short(simulate::Motion::kWalk)), 0);

  Sequence pan = Short(simulate::Motion::kPan);
  for (auto& frame : pan.reconstruction->frames) frame->covariance.reset();
  EXPECT_EQ(ShortCount(pan), 50);
  EXPECT_FALSE(MakePairs(pan, 10).front().rotation_sigma_deg);

  Sequence vague = Short();
  *vague.reconstruction->frames[20]->covariance *= 1e4;
  EXPECT_EQ(ShortCount(vague), 2);

  Sequence imported = Short();
  imported.tracks = {};
  for (auto& frame : imported.reconstruction->frames) frame->covariance.reset();
  imported.reconstruction->frames[10] = imported.reconstruction->frames[0];
  EXPECT_EQ(ShortCount(imported), 1);
}

TEST(ScoreOf, CountsFailuresAndLeavesShortBaselinesOutOfTranslation) {
  const auto pair = [](std::optional<double> rotation_deg, std::optional<double> translation_deg,
                       bool short_baseline) {
    return Pair{.short_baseline = short_baseline,
                .results = {{"tracks", "3PC", "OPT", "imu", rotation_deg, translation_deg}}};
  };
  const std::vector<Pair> pairs = {pair(1, 2, false), pair(8, 4, false), pair({}, {}, false),
                                   pair(3, {}, true), Pair()};
  std::vector<const Pair*> pointers;
  for (const Pair& each : pairs) pointers.push_back(&each);
  const Score score = ScoreOf(pointers, "tracks", {"3PC", "OPT", "imu"});
  EXPECT_EQ(score.pairs, 4);
  EXPECT_EQ(score.failed, 1);
  EXPECT_EQ(score.rotation_mean_deg, 48);
  EXPECT_EQ(score.rotation_median_deg, 5.5);
  EXPECT_EQ(score.translation_mean_deg, 62);
  EXPECT_EQ(score.translation_median_deg, 4);
  // The curve steps to 1/3 at 2° and to 2/3 at 8°.
  EXPECT_NEAR(*score.auc_percent[0], 100 * (3 / 3.0) / 5, 1e-9);
  EXPECT_NEAR(*score.auc_percent[1], 100 * (6 / 3.0 + 2 * 2 / 3.0) / 10, 1e-9);
  EXPECT_EQ(ScoreOf(pointers, "sift", {"3PC", "OPT", "imu"}).pairs, 0);
}

}  // namespace
}  // namespace plumbline::validate
