#include <gtest/gtest.h>

#include <array>
#include <numbers>

#include "schema/units.h"
#include "simulate/random.h"
#include "sync/synchronise.h"
#include "tests/sync/trial.h"

namespace plumbline::sync {
namespace {

using Eigen::Vector3d;

TEST(Stages, TenCleanRecordingsRaiseNoWarningAndTheirSigmasHold) {
  std::array<double, 4> squares{};  // Of errors over sigmas: rough and fine offset, tilt, scale.
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    Trial trial(VariedRecording(seed));
    trial.AddPoseNoise();
    trial.RunSync();
    SCOPED_TRACE(std::to_string(seed) + "\n" + trial.Findings());
    EXPECT_EQ(trial.Outcome(), Verdict::kGood);
    EXPECT_NEAR(trial.made.sequence.sync->focal_px.value() / trial.made.truth.camera.params[0], 1,
                0.03);
    squares[0] += std::pow(trial.OffsetErrorMs() / 1e3 / *trial.Alignment().offset_sigma_s, 2);

    trial.Run();
    EXPECT_EQ(trial.Outcome(), Verdict::kGood) << trial.Findings();
    EXPECT_LT(trial.OffsetErrorMs(), 0.3);
    EXPECT_LT(trial.MountErrorDeg(), 0.15);
    EXPECT_LT(trial.DownErrorDeg(), 0.6);
    const SegmentFit& fit = trial.made.sequence.fusion->segments.at(0);
    const double scale_error = trial.ScaleErrorPercent(0, 300);
    EXPECT_LT(scale_error, 0.6);
    EXPECT_LT((fit.imu_in_cam_m.value() - trial.made.truth.imu_in_cam_m).norm(), 0.01);
    EXPECT_LT((fit.accel_bias_m_s2.value() - trial.made.truth.accel_bias_m_s2).norm(), 0.05);
    squares[1] += std::pow(trial.OffsetErrorMs() / 1e3 / *trial.Alignment().offset_sigma_s, 2);
    squares[2] += std::pow(trial.FusedDownErrorDeg(0) / fit.tilt_sigma_deg.value(), 2);
    squares[3] += std::pow(scale_error / fit.scale_sigma_percent.value(), 2);
  }
  for (const double sum : squares) {
    EXPECT_LT(std::sqrt(sum / 10), 1.4);
    EXPECT_GT(std::sqrt(sum / 10), 0.25);
  }
}

TEST(Stages, PixelsThatAreNotSquareGiveTheSameAlignment) {
  constexpr int kAspect = 2;
  Trial square({.duration_s = 4});
  Trial squeezed({.duration_s = 4});
  squeezed.recording.width /= kAspect;
  squeezed.recording.pixel_aspect = kAspect;
  for (TrackedFrame& frame : squeezed.made.sequence.tracks.frames) {
    for (Observation& seen : frame.observations) seen.x /= kAspect;
  }
  square.RunSync();
  squeezed.RunSync();
  EXPECT_NEAR(squeezed.OffsetErrorMs(), square.OffsetErrorMs(), 0.5);
  EXPECT_NEAR(squeezed.MountErrorDeg(), square.MountErrorDeg(), 0.1);
  EXPECT_NEAR(kAspect * squeezed.made.sequence.sync->focal_px.value() /
                  square.made.sequence.sync->focal_px.value(),
              1, 0.01);
}

TEST(Stages, TheGyroIsHandedOnInCameraAxesAndFrameTime) {
  Trial trial;
  trial.MoveLog(45);
  trial.RunSync();
  const std::vector<ImuSample>& gyro = trial.made.sequence.sync->gyro_in_cam_rad_s;
  ASSERT_GT(gyro.size(), 1200U);
  for (const ImuSample& sample : gyro) {
    const double time_s = ToSeconds(sample.time_ns - trial.recording.frames[0].time_ns);
    ASSERT_LT((sample.value - trial.made.path.RateInCamRadS(time_s)).norm(), 0.015) << time_s;
  }
}

TEST(Stages, FindsTheVideoInALogThatBeganAMinuteEarlier) {
  Trial trial({.duration_s = 75});
  const auto keep_last = [](auto& frames) { frames.erase(frames.begin(), frames.end() - 300); };
  keep_last(trial.recording.frames);
  keep_last(trial.made.sequence.tracks.frames);
  keep_last(trial.made.sequence.reconstruction->frames);
  keep_last(trial.made.truth.frames);
  trial.MoveLog(-5000);
  trial.Run();
  EXPECT_LT(trial.OffsetErrorMs(-5000), 0.3);
  EXPECT_EQ(trial.Outcome(), Verdict::kGood) << trial.Findings();
}

TEST(Stages, ClocksMayDriftApartByMoreThanAShakeLasts) {
  Trial trial({.duration_s = 60});
  trial.options.max_drift_ppm = 10000;
  trial.ForEachSample(
      [&](ImuSample& at) { at.time_ns += ToNanoseconds(0.008 * (trial.TrueTimeS(at) - 30)); });
  trial.RunSync();
  EXPECT_NEAR(trial.Alignment().drift_ppm.value(), 8000, 50);
  EXPECT_LT(trial.MountErrorDeg(), 1);
}

TEST(Stages, EachSegmentHasItsOwnTiltAndScale) {
  Trial whole;
  whole.Run();
  Trial split;
  auto& frames = split.made.sequence.reconstruction->frames;
  for (std::size_t k = 180; k < frames.size(); ++k) {
    frames[k]->segment = 1;
    frames[k]->cam_from_world = frames[k]->cam_from_world * Pose{Exp({0.5, 0.2, 0})};
    frames[k]->cam_from_world.translation *= 7;
  }
  split.made.sequence.reconstruction->segments = 2;
  split.Run();
  EXPECT_NEAR(split.DownErrorDeg(), whole.DownErrorDeg(), 0.02);
  for (const int first : {0, 180}) {
    EXPECT_LT(split.FusedDownErrorDeg(first), 0.06);
    EXPECT_LT(split.ScaleErrorPercent(first, first + 170), 0.6);
  }
}

TEST(Stages, APanHasTiltButNoScaleAndNoCheckOfTheSign) {
  Trial trial({.motion = simulate::Motion::kPan});
  trial.Run();
  EXPECT_FALSE(trial.made.sequence.fusion->segments[0].metric);
  EXPECT_LT(trial.FusedDownErrorDeg(0), 0.1);
  EXPECT_TRUE(trial.Found("accel_sign", Severity::kWarning));
}

TEST(Stages, WithoutPosesTheRoughAlignmentStands) {
  Trial trial;
  trial.made.sequence.reconstruction =
      Reconstruction{.frames = std::vector<std::optional<PosedFrame>>(360)};
  trial.Run();
  EXPECT_EQ(trial.Alignment().offset_ns, trial.made.sequence.sync->alignment.offset_ns);
  EXPECT_EQ(trial.FramesWithDown(), 360);
  EXPECT_TRUE(trial.Found("time_offset", Severity::kNote));
  EXPECT_TRUE(trial.Found("accel_sign", Severity::kWarning));
}

TEST(Stages, WithoutTracksThePosesFindEverything) {
  Trial trial;
  trial.made.sequence.tracks = {};
  trial.MoveLog(45);
  trial.Run();
  EXPECT_LT(trial.OffsetErrorMs(45), 0.3);
  EXPECT_EQ(trial.Outcome(), Verdict::kGood) << trial.Findings();
}

TEST(Stages, GivenGravityAndImportedPosesAreKept) {
  Trial trial;
  trial.recording.imu = {};
  trial.recording.gravity_source = GravitySource::kGiven;
  for (RecordedFrame& frame : trial.recording.frames) frame.given_down = Vector3d(0.6, 0.8, 0);
  trial.made.sequence.tracks = {};
  trial.made.sequence.reconstruction->imported = true;
  trial.Run();
  EXPECT_EQ(trial.Findings(), "");
  const FrameInfo frame = FinestFrames(trial.made.sequence)[7];
  EXPECT_EQ(frame.down, Vector3d(0.6, 0.8, 0));
  EXPECT_EQ(frame.posed->cam_from_world.translation,
            trial.made.sequence.reconstruction->frames[7]->cam_from_world.translation);
  EXPECT_FALSE(frame.fused_down || frame.metric || frame.imu_time_ns);
}

TEST(Stages, ScrapsOfInputGiveFindingsAndNoGravity) {
  for (const int frames : {1, 2, 20}) {
    for (const int samples : {0, 1, 2, 1000}) {
      Trial trial({.duration_s = 2});
      trial.recording.frames.resize(frames);
      trial.made.sequence.tracks.frames.resize(frames);
      trial.made.sequence.reconstruction->frames.resize(frames);
      for (auto* log : {&trial.recording.imu.gyro_rad_s, &trial.recording.imu.accel_m_s2}) {
        log->resize(std::min<std::size_t>(samples, log->size()));
      }
      trial.Run();
      EXPECT_EQ(trial.Outcome(), Verdict::kBad) << frames << " " << samples;
      EXPECT_EQ(trial.FramesWithDown(), 0);
    }
  }
}

TEST(NoGyro, TheSystemsGravityAloneIsEnough) {
  Trial trial;
  ImuLog log;
  simulate::Random random(4, 0);
  for (const ImuSample& sample : trial.recording.imu.accel_m_s2) {
    const Pose pose = trial.made.path.CamFromWorld(trial.TrueTimeS(sample));
    const Vector3d up = Vector3d(0, 0, kStandardGravity) + 0.005 * random.Normal3();
    log.gravity_m_s2.push_back(
        {sample.time_ns, trial.made.truth.cam_from_imu.conjugate() * (pose.rotation * up)});
  }
  trial.recording.imu = log;
  trial.recording.gravity_source = GravitySource::kOsFused;
  trial.MoveLog(45);
  trial.RunSync();
  EXPECT_LT(trial.OffsetErrorMs(45), 10);
  trial.Run();
  EXPECT_LT(trial.OffsetErrorMs(45), 1);
  EXPECT_LT(trial.DownErrorDeg(), 0.15);
  EXPECT_TRUE(trial.Found("accel_sign", Severity::kWarning));

  const FrameInfo frame = FinestFrames(trial.made.sequence)[0];
  EXPECT_FALSE(frame.fused_down || frame.metric);
  EXPECT_LT(AngleBetweenDeg(frame.posed->cam_from_world.rotation * -Vector3d::UnitZ(), *frame.down),
            0.2);
}

TEST(NoGyro, AnAccelerometerAloneIsEnough) {
  Trial trial({.motion = simulate::Motion::kWalk});
  trial.recording.imu.gyro_rad_s.clear();
  trial.ForEachSample([](ImuSample& sample) { sample.value *= -1; });
  trial.MoveLog(45);
  trial.Run();
  EXPECT_LT(trial.OffsetErrorMs(45), 1);
  EXPECT_LT(trial.DownErrorDeg(), 2);
  EXPECT_LT(trial.FusedDownErrorDeg(0), 0.5);
  EXPECT_TRUE(trial.Found("no_gyro", Severity::kWarning));
}

TEST(WeakMotion, AStillPhoneFallsBackOnWhatIsRecorded) {
  Trial trial({.duration_s = 4, .motion = simulate::Motion::kStill});
  trial.RunSync();
  EXPECT_TRUE(trial.Found("weak_motion", Severity::kError));
  EXPECT_EQ(trial.FramesWithDown(), 0);  // Nothing says how the IMU is mounted.

  trial.recording.imu.nominal_cam_from_imu = trial.made.truth.cam_from_imu;
  trial.RunSync();
  EXPECT_EQ(trial.Outcome(), Verdict::kUsable) << trial.Findings();
  EXPECT_EQ(trial.Alignment().offset_ns, 0);
  EXPECT_FALSE(trial.Alignment().offset_sigma_s);
  EXPECT_LT(trial.DownErrorDeg(), 0.6);

  trial.MoveLog(45);
  trial.Run();
  EXPECT_TRUE(trial.Found("weak_motion", Severity::kError));
  EXPECT_EQ(trial.FramesWithDown(), 0);

  trial.options.time_offset_ns = ToNanoseconds(45.025);
  trial.Run();
  EXPECT_EQ(trial.FramesWithDown(), 120) << trial.Findings();
}

TEST(WeakMotion, SlowTurnsInDegreesAreNotTakenForRadians) {
  Trial still({.duration_s = 4, .motion = simulate::Motion::kStill});
  Trial walk({.duration_s = 6, .motion = simulate::Motion::kWalk});
  for (Trial* trial : {&still, &walk}) {
    trial->recording.imu.gyro_unit_known = trial == &walk;  // The header is wrong.
    for (ImuSample& sample : trial->recording.imu.gyro_rad_s) sample.value *= ToDegrees(1);
    trial->RunSync();
    EXPECT_EQ(trial->Alignment().gyro_factor, ToRadians(1)) << trial->Findings();
    EXPECT_FALSE(trial->made.sequence.sync->stabilised);
  }
}

// Twelve seconds of given poses that turn as `turn_at` says, and the log of an IMU in camera axes.
Recording TurningOnTheSpot(const std::function<Vector3d(double)>& turn_at) {
  Recording recording;
  simulate::Random random(5, 0);
  for (int step = -200; step < 1400; ++step) {
    const double time_s = step / 100.0;
    const Eigen::Quaterniond cam_from_world = Exp(turn_at(time_s)).conjugate();
    const Vector3d rate =
        Log(Exp(turn_at(time_s - 1e-4)).conjugate() * Exp(turn_at(time_s + 1e-4))) / 2e-4;
    const std::int64_t time_ns = ToNanoseconds(time_s + 0.02);
    recording.imu.gyro_rad_s.push_back({time_ns, rate + 0.002 * random.Normal3()});
    recording.imu.accel_m_s2.push_back({time_ns, cam_from_world * Vector3d(0, -9.81, 0)});
    if (step < 0 || step >= 1200 || step % 4 != 0) continue;
    recording.frames.push_back(
        {.time_ns = ToNanoseconds(time_s), .given_cam_from_world = Pose{cam_from_world}});
  }
  return recording;
}

TEST(WeakMotion, ARepeatingMotionGivesNoConfidentOffset) {
  const Recording recording = TurningOnTheSpot([](double time_s) -> Vector3d {
    const double phase = 2 * std::numbers::pi * time_s / 1.5;
    return 0.1 * Vector3d(std::sin(phase), std::sin(2 * phase + 1), std::cos(3 * phase));
  });
  const Sync sync = Synchronise(recording, {}, {});
  EXPECT_EQ(sync.alignment.offset_ns, 0);
  EXPECT_FALSE(sync.alignment.offset_sigma_s);
  EXPECT_TRUE(sync.gyro_in_cam_rad_s.empty());
  EXPECT_EQ(sync.findings.at(0).code, "weak_motion");
  EXPECT_LT(AngleBetweenDeg(sync.alignment.cam_from_imu.value(), Eigen::Quaterniond::Identity()),
            1);
}

TEST(WeakMotion, OneAxisFixesTheOffsetButNotTheMount) {
  Recording recording = TurningOnTheSpot([](double time_s) {
    return Vector3d(0.2 * std::sin(time_s * time_s / 3) + 0.03 * std::sin(7.3 * time_s), 0, 0);
  });
  Sync sync = Synchronise(recording, {}, {});
  EXPECT_NEAR(ToSeconds(sync.alignment.offset_ns.value()), 0.02, 0.001);
  EXPECT_FALSE(sync.alignment.cam_from_imu);
  EXPECT_EQ(VerdictOf(sync.findings), Verdict::kBad);

  recording.imu.nominal_cam_from_imu = Eigen::Quaterniond::Identity();
  sync = Synchronise(recording, {}, {});
  EXPECT_LT(AngleBetweenDeg(sync.alignment.cam_from_imu.value(), Eigen::Quaterniond::Identity()),
            1);
}

TEST(Overrides, AWrongNominalMountIsOnlyAPrior) {
  Trial trial;
  trial.recording.imu.nominal_cam_from_imu = Eigen::Quaterniond::Identity();
  trial.Run();
  EXPECT_LT(trial.MountErrorDeg(), 0.15);
  EXPECT_TRUE(trial.Found("axes", Severity::kNote));
}

TEST(Overrides, AreKeptAndChecked) {
  Trial trial;
  trial.options = {ToNanoseconds(0.025), trial.made.truth.cam_from_imu};
  trial.Run();
  EXPECT_EQ(trial.Outcome(), Verdict::kGood) << trial.Findings();

  trial.options = {ToNanoseconds(0.04), Exp({0.07, 0, 0}) * trial.made.truth.cam_from_imu};
  trial.Run();
  EXPECT_EQ(trial.Alignment().offset_ns, trial.options.time_offset_ns);
  EXPECT_NEAR(trial.MountErrorDeg(), ToDegrees(0.07), 1e-6);
  EXPECT_TRUE(trial.Found("time_offset", Severity::kWarning));
  EXPECT_TRUE(trial.Found("axes", Severity::kWarning));
}

}  // namespace
}  // namespace plumbline::sync
