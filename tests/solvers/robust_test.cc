#include "solvers/robust.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "tests/solvers/support/scene.h"

namespace plumbline::two_view {
namespace {

constexpr SceneOptions kHalfWrong{
    .points = 300, .baseline = 0.1, .noise_px = 0.5, .outlier_share = 0.5};

std::vector<RobustOptions> EveryCombination() {
  std::vector<RobustOptions> all;
  for (const auto minimal : {MinimalSolver::kThreePoint, MinimalSolver::kFivePoint}) {
    for (int solver = 0; solver <= static_cast<int>(NonMinimalSolver::kEightPointLm); ++solver) {
      for (const bool refine : {true, false}) {
        all.push_back(
            {minimal, static_cast<NonMinimalSolver>(solver), LocalOptimisation::kIterated, refine});
      }
    }
  }
  return all;
}

std::string Describe(const RobustOptions& options) {
  return std::string(ToString(options.minimal)) + " " + std::string(ToString(options.non_minimal)) +
         (options.refine ? " refined" : "");
}

TEST(RobustEstimate, EveryCombinationFindsThePoseAmongHalfOutliers) {
  for (const RobustOptions& options : EveryCombination()) {
    SCOPED_TRACE(Describe(options));
    std::vector<double> rotation_deg, translation_deg;
    for (int seed = 0; seed < 9; ++seed) {
      const Scene scene = MakeScene(kHalfWrong, seed);
      const RobustEstimate estimate = EstimateRelativePose(scene.pairs, scene.gravity, options);
      ASSERT_TRUE(estimate.cam2_from_cam1);
      rotation_deg.push_back(RotationErrorDeg(*estimate.cam2_from_cam1, scene.cam2_from_cam1));
      translation_deg.push_back(
          TranslationErrorDeg(*estimate.cam2_from_cam1, scene.cam2_from_cam1));
    }
    EXPECT_LT(Percentile(rotation_deg, options.refine ? 1.0 : 0.5), 0.1);
    EXPECT_LT(Percentile(translation_deg, options.refine ? 1.0 : 0.5), 1.0);
  }
}

TEST(RobustEstimate, EachLocalOptimisationReportsTheTrueInliers) {
  for (const auto local :
       {LocalOptimisation::kNone, LocalOptimisation::kIterated, LocalOptimisation::kGraphCut}) {
    const Scene scene = MakeScene(kHalfWrong, 1);
    const auto estimate =
        EstimateRelativePose(scene.pairs, scene.gravity, {.local_optimisation = local});
    if (local == LocalOptimisation::kGraphCut && !HasGraphCut()) {
      EXPECT_EQ(estimate.status, SolveStatus::kInvalidInput);
      continue;
    }
    ASSERT_EQ(estimate.status, SolveStatus::kSolved);
    const auto wrong = std::ranges::count_if(estimate.inliers, [](int i) { return i < 150; });
    EXPECT_LE(wrong, 3);
    EXPECT_GE(std::ssize(estimate.inliers) - wrong, 149);
    double squares = 0;
    for (const int i : estimate.inliers) {
      squares += std::pow(SampsonErrorRad(*estimate.cam2_from_cam1, scene.pairs[i]), 2);
    }
    EXPECT_NEAR(estimate.residual_rad, std::sqrt(squares / estimate.inliers.size()), 1e-12);
  }
}

TEST(RobustEstimate, WorksAtAnyYawAndPitch) {
  for (int seed = 0; seed < 200; ++seed) {
    SceneOptions options = AnyOptions(seed);
    options.points = 200;
    options.baseline = 0.1;
    options.noise_px = 0.3;
    options.outlier_share = 0.3;
    const Scene scene = MakeScene(options, seed);
    const RobustEstimate estimate = EstimateRelativePose(scene.pairs, scene.gravity);
    ASSERT_EQ(estimate.status, SolveStatus::kSolved) << seed;
    EXPECT_LT(RotationErrorDeg(*estimate.cam2_from_cam1, scene.cam2_from_cam1), 0.2) << seed;
    EXPECT_LT(TranslationErrorDeg(*estimate.cam2_from_cam1, scene.cam2_from_cam1), 2) << seed;
  }
}

TEST(RobustEstimate, TheSeedAloneDecidesTheAnswer) {
  const Scene scene = MakeScene(kHalfWrong, 2);
  const auto run = [&](std::uint64_t seed) {
    const RobustOptions options{
        .local_optimisation = LocalOptimisation::kNone, .refine = false, .seed = seed};
    return EstimateRelativePose(scene.pairs, scene.gravity, options)
        .cam2_from_cam1.value()
        .rotation;
  };
  EXPECT_EQ(run(7), run(7));
  EXPECT_NE(run(7), run(8));
}

TEST(RobustEstimate, GravitySolversKeepToWrongGravityEvenAfterFivePointSamples) {
  const Scene scene = MakeScene({.points = 300, .noise_px = 0.3, .gravity_noise_deg = 0.3}, 3);
  for (const RobustOptions& options : EveryCombination()) {
    if (!NeedsGravity(options.non_minimal)) continue;
    const auto pose = EstimateRelativePose(scene.pairs, scene.gravity, options).cam2_from_cam1;
    ASSERT_TRUE(pose) << Describe(options);
    EXPECT_TRUE((pose->rotation * scene.gravity.down1.normalized())
                    .isApprox(scene.gravity.down2.normalized(), 1e-12));
  }
}

TEST(RobustEstimate, PureRotationIsFlaggedDespiteOutliers) {
  for (const RobustOptions& options : EveryCombination()) {
    for (const double noise_px : {0.0, 0.5}) {
      SCOPED_TRACE(Describe(options) + " " + std::to_string(noise_px));
      const Scene scene =
          MakeScene({.points = 200, .baseline = 0, .noise_px = noise_px, .outlier_share = 0.3}, 4);
      const RobustEstimate estimate = EstimateRelativePose(scene.pairs, scene.gravity, options);
      ASSERT_EQ(estimate.status, SolveStatus::kRotationOnly);
      const bool bare_baseline =
          !options.refine && options.non_minimal >= NonMinimalSolver::kThreePoint;
      EXPECT_LT(RotationErrorDeg(*estimate.cam2_from_cam1, scene.cam2_from_cam1),
                bare_baseline ? 1.0 : 0.1);
    }
  }
}

TEST(RobustEstimate, MismatchesAloneGiveNoPose) {
  for (const int points : {10, 50, 500}) {
    for (const auto minimal : {MinimalSolver::kThreePoint, MinimalSolver::kFivePoint}) {
      const Scene scene = MakeScene({.points = points, .outlier_share = 1}, 5);
      const auto estimate = EstimateRelativePose(scene.pairs, scene.gravity, {.minimal = minimal});
      EXPECT_EQ(estimate.status, SolveStatus::kDegenerate) << points;
      EXPECT_FALSE(estimate.cam2_from_cam1);
    }
  }
}

TEST(RobustEstimate, StopsAsSoonAsItIsConfident) {
  const auto iterations = [](double outlier_share) {
    const Scene scene =
        MakeScene({.points = 300, .noise_px = 0.1, .outlier_share = outlier_share}, 9);
    return EstimateRelativePose(scene.pairs, scene.gravity).iterations;
  };
  EXPECT_LT(iterations(0), 5);
  EXPECT_EQ(iterations(0.1), RobustOptions().min_iterations);
  EXPECT_NEAR(iterations(0.5), std::log(0.001) / std::log(1 - 0.125), 3);
}

TEST(RobustEstimate, SkipsUnusablePairsAndKeepsTheCallersIndices) {
  Scene scene = MakeScene({.points = 10, .noise_px = 0}, 6);
  scene.pairs[0].ray1.x() = NAN;
  scene.pairs[4].ray2.setZero();
  scene.pairs[5].ray2.y() = INFINITY;
  const RobustEstimate estimate = EstimateRelativePose(scene.pairs, scene.gravity);
  EXPECT_EQ(estimate.inliers, (std::vector{1, 2, 3, 6, 7, 8, 9}));
}

TEST(RobustEstimate, BadInputGivesAStatus) {
  const Scene scene = MakeScene({}, 7);
  const auto status = [&](std::span<const RayPair> pairs, const RobustOptions& options) {
    return EstimateRelativePose(pairs, scene.gravity, options).status;
  };
  EXPECT_EQ(status({}, {}), SolveStatus::kTooFewPoints);
  EXPECT_EQ(status(std::span(scene.pairs).first(3), {}), SolveStatus::kTooFewPoints);
  EXPECT_EQ(status(std::vector(30, scene.pairs[0]), {}), SolveStatus::kDegenerate);
  EXPECT_EQ(status(scene.pairs, {.threshold_rad = NAN}), SolveStatus::kInvalidInput);
  EXPECT_EQ(status(scene.pairs, {.max_iterations = 0}), SolveStatus::kInvalidInput);
  EXPECT_EQ(EstimateRelativePose(scene.pairs, std::nullopt).status, SolveStatus::kInvalidInput);
  const RobustOptions free{MinimalSolver::kFivePoint, NonMinimalSolver::kFivePoint};
  EXPECT_EQ(EstimateRelativePose(scene.pairs, std::nullopt, free).status, SolveStatus::kSolved);
}

}  // namespace
}  // namespace plumbline::two_view
