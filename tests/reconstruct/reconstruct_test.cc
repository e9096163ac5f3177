#include "reconstruct/reconstruct.h"

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "common/geometry/projection.h"
#include "schema/error.h"
#include "schema/pairs.h"
#include "schema/statistics.h"
#include "schema/units.h"
#include "tests/support/files.h"
#include "tests/support/synthetic/sequence.h"

namespace plumbline::reconstruct {
namespace {

// Runs the stage, with the real COLMAP, on tracks made from exact truth.
class Trial {
 public:
  explicit Trial(const simulate::SimulateOptions& simulate, double noise_px = 0.2)
      : synthetic_(MakeSyntheticSequence(
            {.simulate = simulate, .stage = SyntheticStage::kSync, .noise_px = noise_px})) {
    *sequence().sync->focal_px *= 1.05;  // Sync's is rough.
  }

  Sequence& sequence() { return synthetic_.sequence; }
  const simulate::Truth& truth() const { return synthetic_.truth; }

  void SwapLens(const Lens& lens) {
    for (TrackedFrame& frame : sequence().tracks.frames) {
      for (Observation& seen : frame.observations) {
        const Eigen::Vector3d ray = *Unproject(LensOf(truth().camera), {seen.x, seen.y});
        const Eigen::Vector2f pixel = Project(lens, ray).cast<float>();
        seen = {seen.track, pixel.x(), pixel.y()};
      }
    }
  }

  const Reconstruction& Run(ReconstructOptions options = {}) {
    const TempDir scratch;
    options.scratch_dir = scratch.path();
    Sequence& run = sequence();
    run.reconstruction =
        Reconstruct(run.recording, run.tracks, *run.sync, nullptr, options, IgnoreProgress);
    return *run.reconstruction;
  }

  double PosedShare() {
    const auto& frames = sequence().reconstruction->frames;
    const auto posed = std::ranges::count_if(frames, [](const auto& one) { return !!one; });
    return static_cast<double>(posed) / static_cast<double>(frames.size());
  }

  std::optional<Finding> Found(const std::string& code) {
    const auto& findings = sequence().reconstruction->findings;
    const auto found = std::ranges::find(findings, code, &Finding::code);
    return found == findings.end() ? std::nullopt : std::optional(*found);
  }

  struct Errors {
    std::vector<double> rotation_deg;
    std::vector<double> translation_deg;
    Eigen::Array2d squared_sigmas = Eigen::Array2d::Zero();  // Of both, summed.
  };
  Errors PairErrors(int gap = 10) {
    // A true pose looks through the picture's centre, however a shifting lens is modelled.
    const auto picture_from_cam = [&](int frame) {
      const Reconstruction& result = *sequence().reconstruction;
      const Lens lens = LensOf(result.cameras.at(result.frames[frame]->camera));
      const Eigen::Vector2d size_px(sequence().recording.width, sequence().recording.height);
      const Eigen::Vector2d shift = (lens.centre_px - size_px / 2).cwiseQuotient(lens.focal_px);
      return Pose{Exp({-shift.y(), shift.x(), 0})};
    };
    Errors errors;
    for (const Pair& pair : MakePairs(sequence(), gap)) {
      const Pose found = picture_from_cam(pair.frame2) * pair.cam2_from_cam1 *
                         Inverse(picture_from_cam(pair.frame1));
      const Pose exact = truth().frames[pair.frame2].picture_from_world *
                         Inverse(truth().frames[pair.frame1].picture_from_world);
      errors.rotation_deg.push_back(AngleBetweenDeg(found.rotation, exact.rotation));
      errors.translation_deg.push_back(AngleBetweenDeg(found.translation, exact.translation));
      errors.squared_sigmas +=
          Eigen::Array2d(errors.rotation_deg.back() / *pair.rotation_sigma_deg,
                         errors.translation_deg.back() / *pair.translation_sigma_deg)
              .square();
    }
    return errors;
  }

  void ExpectHonestSigmas(int gap) {
    const Errors errors = PairErrors(gap);
    const Eigen::Array2d ratios = (errors.squared_sigmas / errors.rotation_deg.size()).sqrt();
    EXPECT_GT(ratios.minCoeff(), 0.4) << gap;
    EXPECT_LT(ratios.maxCoeff(), 2) << gap;
  }

  // Of the tracks on movers, or of the still ones, weighted by their length.
  double ShareTakenForMoving(bool on_movers) {
    double all = 0;
    double moving = 0;
    for (const TrackedFrame& frame : sequence().tracks.frames) {
      for (const Observation& seen : frame.observations) {
        if (on_movers ? !synthetic_.track_mover[seen.track]
                      : synthetic_.track_is_outlier[seen.track])
          continue;
        moving += std::ranges::binary_search(sequence().reconstruction->moving_tracks, seen.track)
                      ? 1
                      : 0;
        ++all;
      }
    }
    return moving / all;
  }

  double WorstFocalErrorPercent() {
    const Reconstruction& result = *sequence().reconstruction;
    double worst = 0;
    for (std::size_t k = 0; k < result.frames.size(); ++k) {
      if (!result.frames[k]) continue;
      const double focal_px = result.cameras.at(result.frames[k]->camera).params[0];
      worst = std::max(worst, 100 * std::abs(focal_px / truth().frames[k].camera.params[0] - 1));
    }
    return worst;
  }

  // Hides some frames. Unless the tracks are `found_again` after that, they get new numbers.
  void Interrupt(int from, int hidden, bool found_again) {
    Tracks& tracks = sequence().tracks;
    for (int frame = from; frame < std::ssize(tracks.frames); ++frame) {
      std::vector<Observation>& observations = tracks.frames[frame].observations;
      for (Observation& seen : observations) seen.track += found_again ? 0 : tracks.count;
      if (frame < from + hidden) observations.clear();
    }
    tracks.count *= 2;
  }

  void ExpectAllPosedWell() {
    ASSERT_EQ(PosedShare(), 1);
    EXPECT_EQ(sequence().reconstruction->segments, 1);
    EXPECT_LT(*Median(PairErrors().rotation_deg), 0.02);
    EXPECT_LT(*Median(PairErrors().translation_deg), 0.3);
  }

 private:
  SyntheticSequence synthetic_;
};

TEST(Reconstruct, FindsPosesLensAndReadoutOfARollingShutter) {
  Trial trial({.duration_s = 5, .readout_s = 0.025, .dropped_share = 0.03, .portrait = true});
  const Reconstruction& result = trial.Run();
  trial.ExpectAllPosedWell();
  EXPECT_NEAR(result.shutter->readout_s, 0.025, 0.001);
  EXPECT_EQ(result.shutter->direction, ShutterDirection::kDown);
  EXPECT_EQ(result.cameras[0].model, CameraModel::kSimpleRadial);
  EXPECT_NEAR(result.cameras[0].params[0] / trial.truth().camera.params[0], 1, 0.005);
  EXPECT_TRUE(result.findings.empty());
  EXPECT_EQ(result.cameras.size(), 1U);
  trial.ExpectHonestSigmas(10);
}

// Far apart, one recording's errors come from a few draws, such as its focal length's.
TEST(Reconstruct, SigmasHoldForFramesFarApart) {
  Eigen::Array2d squared_sigmas = Eigen::Array2d::Zero();
  double pairs = 0;
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    Trial trial({.seed = seed, .duration_s = 4, .readout_s = 0.025, .portrait = seed % 2 == 1});
    trial.Run();
    const Trial::Errors errors = trial.PairErrors(60);
    squared_sigmas += errors.squared_sigmas;
    pairs += static_cast<double>(errors.rotation_deg.size());
  }
  EXPECT_GT((squared_sigmas / pairs).sqrt().minCoeff(), 0.6);
  EXPECT_LT((squared_sigmas / pairs).sqrt().maxCoeff(), 1.6);
}

TEST(Reconstruct, FindsTheReadoutWithoutAGyro) {
  Trial trial({.seed = 2, .duration_s = 4, .readout_s = 0.02});
  trial.sequence().sync->gyro_in_cam_rad_s.clear();
  EXPECT_NEAR(trial.Run().shutter->readout_s, 0.02, 0.002);
  trial.ExpectAllPosedWell();
}

TEST(Reconstruct, FollowsAWalkStraightAheadAndRepeatsExactly) {
  Trial trial({.duration_s = 4, .motion = simulate::Motion::kWalk});
  const Reconstruction first = trial.Run({.threads = 1});
  trial.ExpectAllPosedWell();
  EXPECT_EQ(first.shutter->readout_s, 0);
  EXPECT_EQ(trial.Run({.threads = 3}).frames.back()->cam_from_world.translation,
            first.frames.back()->cam_from_world.translation);
}

TEST(Reconstruct, RecognisesAFisheye) {
  Trial trial({.duration_s = 4, .field_of_view_deg = 115, .k1 = 0});
  Lens fisheye = LensOf(trial.truth().camera);
  fisheye.fisheye = true;
  fisheye.focal_px *= 1.3;
  trial.SwapLens(fisheye);
  trial.sequence().sync->focal_px = fisheye.focal_px.x();
  EXPECT_EQ(trial.Run().cameras[0].model, CameraModel::kOpenCvFisheye);
  trial.ExpectAllPosedWell();
}

TEST(Reconstruct, HoldsARightPixelAspectAndMeasuresAWrongOne) {
  for (const auto& [real, tag] : {std::pair{1.5, 1.5}, {0.75, 1.0}}) {
    Trial trial({.duration_s = 3});
    Recording& recording = trial.sequence().recording;
    recording.height = static_cast<int>(recording.height * real);
    recording.pixel_aspect = tag;
    Lens lens = LensOf(trial.truth().camera);
    lens.focal_px.y() *= real;
    lens.centre_px.y() *= real;
    trial.SwapLens(lens);
    const Lens found = LensOf(trial.Run().cameras.at(0));
    EXPECT_NEAR(found.focal_px.y() / found.focal_px.x(), real, tag == real ? 1e-9 : 0.005);
    EXPECT_EQ(trial.Found("pixel_aspect").has_value(), tag != real);
    trial.ExpectAllPosedWell();
  }
}

TEST(Reconstruct, InventsNoTranslationWithoutParallax) {
  for (const simulate::Motion motion : {simulate::Motion::kPan, simulate::Motion::kStill}) {
    Trial trial({.duration_s = 4, .motion = motion, .readout_s = 0.02});
    EXPECT_TRUE(trial.Run().cameras.empty());
    EXPECT_EQ(trial.PosedShare(), 0);
    ASSERT_TRUE(trial.Found("no_parallax"));
    EXPECT_EQ(trial.Found("no_parallax")->severity, Severity::kError);
  }
}

TEST(Reconstruct, LetsNoPairSpanABendThatOnlyTheGyroCanSee) {
  Trial trial({.duration_s = 6});
  // The images are perfectly consistent, but miss 12° of the phone's rotation in frames 80 to 100.
  Sync& sync = *trial.sequence().sync;
  for (ImuSample& sample : sync.gyro_in_cam_rad_s) {
    const bool within = sample.time_ns > sync.frames[80].steady_time_ns &&
                        sample.time_ns < sync.frames[100].steady_time_ns;
    if (within) sample.value.z() += ToRadians(18);
  }
  const Reconstruction& result = trial.Run();
  EXPECT_GT(trial.PosedShare(), 0.8);
  EXPECT_FALSE(result.frames[90]);
  ASSERT_TRUE(result.frames[60] && result.frames[120]);
  EXPECT_NE(result.frames[60]->segment, result.frames[120]->segment);
  ASSERT_TRUE(trial.Found("pose_rejected") && trial.Found("split"));
  EXPECT_THAT(trial.Found("pose_rejected")->message, testing::HasSubstr("gyro"));
}

TEST(Reconstruct, KeepsThePosesWhereTheGyroIsAtFault) {
  Trial trial({.duration_s = 4});
  for (ImuSample& sample : trial.sequence().sync->gyro_in_cam_rad_s) {
    sample.value.y() += 0.2 * std::sin(5 * ToSeconds(sample.time_ns));
  }
  trial.Run();
  trial.ExpectAllPosedWell();
  EXPECT_TRUE(trial.Found("stabilisation"));
}

TEST(Reconstruct, MakesASegmentOfEachSideOfABlackout) {
  Trial trial({.duration_s = 6});
  trial.Interrupt(85, 10, /*found_again=*/false);
  EXPECT_EQ(trial.Run().segments, 2);
  EXPECT_EQ(trial.Found("pose_rejected")->frames->first, 85);
  EXPECT_EQ(trial.Found("pose_rejected")->frames->last, 94);
  EXPECT_LT(*Quantile(trial.PairErrors().rotation_deg, 1), 0.1);
}

TEST(Reconstruct, JoinsTheSidesOfABlackoutThatSeeTheSamePoints) {
  Trial trial({.duration_s = 5});
  trial.Interrupt(65, 20, /*found_again=*/true);
  EXPECT_EQ(trial.Run().segments, 1);
  EXPECT_LT(*Quantile(trial.PairErrors(30).rotation_deg, 1), 0.1);
}

TEST(Reconstruct, GivesOneFindingForManyGapsOfOneCause) {
  Trial trial({.duration_s = 4});
  for (const int frame : {30, 31, 60, 90})
    trial.sequence().tracks.frames[frame].observations.clear();
  ASSERT_EQ(trial.Run().findings.size(), 1U);
  EXPECT_THAT(trial.Found("pose_rejected")->message,
              testing::HasSubstr("4 frames have no pose (frames 30-31, 60, 90)"));
}

TEST(Reconstruct, CutsAtABendTooSmallForAnyOneRotationToShow) {
  Trial trial({.duration_s = 5});
  Sync& sync = *trial.sequence().sync;
  for (ImuSample& sample : sync.gyro_in_cam_rad_s) {
    const double since_s = ToSeconds(sample.time_ns - sync.frames[75].steady_time_ns);
    if (since_s > 0 && since_s < 0.1) sample.value.z() += ToRadians(0.45) / 0.1;
  }
  EXPECT_EQ(trial.Run().segments, 2);
  EXPECT_NEAR(trial.Found("split").value().frames->last, 76, 4);
}

TEST(Reconstruct, LeavesOutWhatMoves) {
  for (const simulate::SimulateOptions& options : std::vector<simulate::SimulateOptions>{
           {.seed = 2, .duration_s = 4, .readout_s = 0.02, .followed_share = 0.3},
           {.seed = 3, .duration_s = 4, .motion = simulate::Motion::kWalk, .bonnet_share = 0.25}}) {
    SCOPED_TRACE(options.seed);
    Trial trial(options, 0.1);
    trial.Run();
    trial.ExpectAllPosedWell();
    trial.ExpectHonestSigmas(10);
    EXPECT_TRUE(trial.Found("moving_objects"));
    EXPECT_GT(trial.ShareTakenForMoving(true), 0.85);
    EXPECT_LT(trial.ShareTakenForMoving(false), 0.05);
  }
}

TEST(Reconstruct, GivesMaskedTracksNoPoint) {
  Trial trial({.duration_s = 2});
  Tracks& tracks = trial.sequence().tracks;
  for (int track = 0; track < tracks.count; track += 3) tracks.masked.push_back(track);
  const Reconstruction& result = trial.Run();
  trial.ExpectAllPosedWell();
  for (const Point& point : result.points) ASSERT_NE(*point.track % 3, 0);
}

TEST(Reconstruct, FollowsAZoomAndAShiftingLensWithOrWithoutTheirLog) {
  for (const bool logged : {false, true}) {
    SCOPED_TRACE(logged);
    Trial trial({.duration_s = 4, .readout_s = 0.02, .zoom = 1.3, .ois_deg = 1, .log_lens = logged},
                0.1);
    trial.Run();
    trial.ExpectAllPosedWell();
    trial.ExpectHonestSigmas(10);
    EXPECT_LT(trial.WorstFocalErrorPercent(), 0.5);
    EXPECT_THAT(
        trial.Found("lens_change").value().message,
        testing::AllOf(testing::HasSubstr("focal length"), testing::HasSubstr("principal point")));
  }
}

TEST(Reconstruct, FindsASwitchOfLensThatEndsEveryTrack) {
  Trial trial({.duration_s = 6, .lens_switch = 1.4}, 0.1);
  trial.Interrupt(124, 4, /*found_again=*/false);
  const Reconstruction& result = trial.Run();
  EXPECT_GT(trial.PosedShare(), 0.95);
  EXPECT_LT(trial.WorstFocalErrorPercent(), 1);
  EXPECT_EQ(result.segments, 2);
}

TEST(Reconstruct, BelievesNoLoggedChangeThatTheImagesDeny) {
  Trial trial({.duration_s = 3});
  for (double change = 0; RecordedFrame & frame : trial.sequence().recording.frames) {
    frame.logged_lens = common::Changed(LensOf(trial.truth().camera), {change += 2e-4, 0, 0});
  }
  EXPECT_EQ(trial.Run().cameras.size(), 1U);
  trial.ExpectAllPosedWell();
}

// Every sixth true pose of the first two seconds, with a poor camera.
void WriteModel(const TempDir& dir, const simulate::Truth& truth, int first_number) {
  std::string images;
  for (int frame = 0; frame < 60; frame += 6) {
    const auto& [q, t] = truth.frames[frame].cam_from_world;
    images += fmt::format("{} {} {} {} {} {} {} {} 1 f{}.png\n\n", frame + 1, q.w(), q.x(), q.y(),
                          q.z(), t.x(), t.y(), t.z(), first_number + frame);
  }
  WriteText(dir / "images.txt", images);
  WriteText(dir / "cameras.txt", "1 SIMPLE_PINHOLE 1280 720 900 640 360\n");
}

TEST(Reconstruct, RecoversFromAModelNumberedFromOne) {
  Trial trial({.duration_s = 3});
  const TempDir model;
  WriteModel(model, trial.truth(), 1);
  trial.Run({.model_dir = model.path()});
  trial.ExpectAllPosedWell();
}

TEST(Reconstruct, StartsFromAGivenModelAndKeepsAGivenCalibration) {
  Trial trial({.duration_s = 3});
  const TempDir model;
  WriteModel(model, trial.truth(), 0);
  const Reconstruction& result =
      trial.Run({.model_dir = model.path(), .calibration = trial.truth().camera});
  trial.ExpectAllPosedWell();
  EXPECT_EQ(result.cameras[0].params, trial.truth().camera.params);
  EXPECT_LT(AngleBetweenDeg(result.frames[80]->cam_from_world.rotation,
                            trial.truth().frames[80].cam_from_world.rotation),
            0.1);
}

TEST(Reconstruct, RefusesACalibrationOfAnotherSize) {
  Trial trial({.duration_s = 1});
  const Camera other{CameraModel::kSimplePinhole, 720, 1280, {1000, 360, 640}};
  EXPECT_THAT([&] { trial.Run({.calibration = other}); },
              testing::ThrowsMessage<Error>(testing::HasSubstr("720×1280")));
}

TEST(Reconstruct, KeepsImportedPosesAsTheyAre) {
  Trial trial({.duration_s = 1});
  const Pose given{Exp({1, 2, 3}), {4, 5, 6}};
  trial.sequence().recording.frames[3].given_cam_from_world = given;
  const Reconstruction& result = trial.Run();
  EXPECT_TRUE(result.imported);
  EXPECT_FALSE(result.frames[2]);
  EXPECT_EQ(result.frames[3]->cam_from_world.rotation, given.rotation);
  EXPECT_EQ(result.frames[3]->cam_from_world.translation, given.translation);
}

}  // namespace
}  // namespace plumbline::reconstruct
