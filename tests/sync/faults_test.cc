// Each fault is either corrected and noted, or named with a verdict below good.

#include <gtest/gtest.h>

#include <algorithm>

#include "schema/units.h"
#include "simulate/random.h"
#include "tests/sync/trial.h"

namespace plumbline::sync {
namespace {

using Eigen::Vector3d;

struct Fault {
  std::string name;
  std::string code;
  std::function<void(Trial&)> inject;
  Severity severity = Severity::kNote;
};

void PrintTo(const Fault& fault, std::ostream* out) { *out << fault.name; }
std::string NameOf(const testing::TestParamInfo<Fault>& info) { return info.param.name; }

void Transform(std::vector<ImuSample>& samples, const Eigen::Matrix3d& matrix) {
  for (ImuSample& sample : samples) sample.value = matrix * sample.value;
}

// The new axes, from 1; a minus reverses one.
Eigen::Matrix3d Axes(int x, int y, int z) {
  Eigen::Matrix3d matrix = Eigen::Matrix3d::Zero();
  int row = 0;
  for (const int axis : {x, y, z}) matrix(row++, std::abs(axis) - 1) = axis < 0 ? -1 : 1;
  return matrix;
}

std::function<void(Trial&)> Remount(const Eigen::Matrix3d& gyro, const Eigen::Matrix3d& accel) {
  return [=](Trial& trial) {
    Transform(trial.recording.imu.gyro_rad_s, gyro);
    Transform(trial.recording.imu.accel_m_s2, accel);
  };
}

std::function<void(Trial&)> Remount(const Eigen::Matrix3d& both) { return Remount(both, both); }

std::function<void(Trial&)> Rescale(double gyro, double accel) {
  return Remount(gyro * Axes(1, 2, 3), accel * Axes(1, 2, 3));
}

std::function<void(Trial&)> Drift(double ppm) {
  return [=](Trial& trial) {
    trial.ForEachSample([&](ImuSample& sample) {
      sample.time_ns += ToNanoseconds(1e-6 * ppm * trial.TrueTimeS(sample));
    });
  };
}

void JitterFrames(Trial& trial) {
  simulate::Random random(1, 0);
  for (RecordedFrame& frame : trial.recording.frames) {
    frame.time_ns += ToNanoseconds(random.Uniform(-0.012, 0.012));
  }
}

void JitterLog(Trial& trial) {
  simulate::Random random(2, 0);
  trial.ForEachSample(
      [&](ImuSample& at) { at.time_ns += ToNanoseconds(random.Uniform(-4e-3, 4e-3)); });
}

void CutGap(Trial& trial) {
  for (auto* samples : {&trial.recording.imu.gyro_rad_s, &trial.recording.imu.accel_m_s2}) {
    std::erase_if(*samples,
                  [&](const auto& at) { return std::abs(trial.TrueTimeS(at) - 5) < 0.5; });
  }
}

void Clip(std::vector<ImuSample>& samples, double limit) {
  for (ImuSample& sample : samples) sample.value = sample.value.cwiseMin(limit).cwiseMax(-limit);
}

// Turns each picture, and its pose with it, to the camera's mean attitude over `window_s`.
std::function<void(Trial&)> Stabilise(double window_s, const Vector3d& axes) {
  return [=](Trial& trial) {
    const Lens lens = LensOf(trial.made.truth.camera);
    for (std::size_t k = 0; k < trial.recording.frames.size(); ++k) {
      const simulate::TrueFrame& frame = trial.made.truth.frames[k];
      Vector3d turn = Vector3d::Zero();
      for (int step = -20; step <= 20; ++step) {
        const Pose near = trial.made.path.CamFromWorld(frame.time_s + window_s * step / 40);
        turn += Log(near.rotation * frame.cam_from_world.rotation.conjugate()) / 41;
      }
      const Pose steady_from_cam{Exp(turn.cwiseProduct(axes))};
      for (Observation& seen : trial.made.sequence.tracks.frames[k].observations) {
        const Eigen::Vector2f pixel =
            Project(lens, steady_from_cam * Unproject(lens, {seen.x, seen.y}).value())
                .cast<float>();
        seen = {seen.track, pixel.x(), pixel.y()};
      }
      Pose& cam_from_world = trial.made.sequence.reconstruction->frames[k]->cam_from_world;
      cam_from_world = steady_from_cam * cam_from_world;
    }
  };
}

const std::vector<FrameGravity>& CleanGravity() {
  static const std::vector<FrameGravity> gravity = [] {
    Trial clean;
    clean.Run();
    return clean.made.sequence.fusion->gravity;
  }();
  return gravity;
}

class Corrected : public testing::TestWithParam<Fault> {};

TEST_P(Corrected, AndNoted) {
  Trial trial;
  GetParam().inject(trial);
  trial.Run();
  SCOPED_TRACE(trial.Findings());
  EXPECT_TRUE(trial.Found(GetParam().code, Severity::kNote));
  EXPECT_EQ(trial.Outcome(), Verdict::kGood);
  const Fusion& fusion = *trial.made.sequence.fusion;
  double worst_deg = 0;
  for (std::size_t k = 0; k < fusion.gravity.size(); ++k) {
    worst_deg = std::max(worst_deg,
                         AngleBetweenDeg(fusion.gravity[k].down.value(), *CleanGravity()[k].down));
  }
  EXPECT_LT(worst_deg, 0.1);
  EXPECT_TRUE(fusion.segments[0].metric);
}

INSTANTIATE_TEST_SUITE_P(
    Faults, Corrected,
    testing::ValuesIn(std::vector<Fault>{
        {"Offset", "time_offset", [](Trial& trial) { trial.MoveLog(-0.4); }},
        {"UnixEpoch", "time_offset", [](Trial& trial) { trial.MoveLog(1.7e9); }},
        {"Drift", "clock_drift", Drift(300)},
        {"NominalFrameRate", "clock_drift", Drift(-1001)},
        {"AllowedDrift", "clock_drift",
         [](Trial& trial) {
           Drift(-9000)(trial);
           trial.options.max_drift_ppm = 10000;
         }},
        {"FrameJitter", "timestamp_jitter", JitterFrames},
        {"LogJitter", "timestamp_jitter", JitterLog},
        {"CycledAxes", "axes", Remount(Axes(2, 3, 1))},
        {"SwappedAxes", "axes", Remount(Axes(2, 1, 3))},
        {"MirroredAxis", "axes", Remount(Axes(1, -2, 3))},
        {"OddMounting", "axes", Remount(Exp({0.7, -1.9, 0.4}).matrix())},
        {"FlippedGyro", "axes", Rescale(-1, 1)},
        {"FlippedAccelerometer", "accel_sign", Rescale(1, -1)},
        {"DegreesPerSecond", "units", Rescale(ToDegrees(1), 1)},
        {"Gs", "units", Rescale(1, 1 / kStandardGravity)},
        {"AllAtOnce", "units",
         Remount(ToDegrees(1) * Axes(3, 2, 1), Axes(3, 2, 1) / -kStandardGravity)},
        {"GyroBias", "bias",
         [](Trial& trial) {
           for (auto& at : trial.recording.imu.gyro_rad_s) at.value += Vector3d(0.1, -0.2, 0.15);
         }},
    }),
    NameOf);

class Named : public testing::TestWithParam<Fault> {};

TEST_P(Named, WithAVerdictBelowGood) {
  Trial trial;
  GetParam().inject(trial);
  trial.Run();
  SCOPED_TRACE(trial.Findings());
  EXPECT_TRUE(trial.Found(GetParam().code, GetParam().severity));
  if (GetParam().severity == Severity::kWarning) {
    EXPECT_EQ(trial.Outcome(), Verdict::kUsable);
    EXPECT_LT(trial.DownErrorDeg(), 2.5);
  } else {
    EXPECT_EQ(trial.FramesWithDown(), 0);
    EXPECT_EQ(trial.made.sequence.fusion->segments[0].fused, GetParam().code == "stabilisation");
  }
}

INSTANTIATE_TEST_SUITE_P(
    Faults, Named,
    testing::ValuesIn(std::vector<Fault>{
        {"Gap", "imu_gap", CutGap, Severity::kWarning},
        {"ShortLog", "imu_gap", [](Trial& trial) { trial.recording.imu.gyro_rad_s.resize(900); },
         Severity::kWarning},
        {"GyroSaturation", "saturation",
         [](Trial& trial) { Clip(trial.recording.imu.gyro_rad_s, 0.35); }, Severity::kWarning},
        {"AccelerometerSaturation", "saturation",
         [](Trial& trial) { Clip(trial.recording.imu.accel_m_s2, 10.3); }, Severity::kWarning},
        {"AccelerometerBias", "bias",
         [](Trial& trial) {
           for (auto& at : trial.recording.imu.accel_m_s2) at.value += Vector3d(0.5, 0.3, -0.3);
         },
         Severity::kWarning},
        {"UnknownUnit", "units", Rescale(1, 417), Severity::kWarning},
        {"LinearAcceleration", "units",
         [](Trial& trial) {
           for (ImuSample& at : trial.recording.imu.accel_m_s2) {
             const Pose pose = trial.made.path.CamFromWorld(trial.TrueTimeS(at));
             at.value -= trial.made.truth.cam_from_imu.conjugate() *
                         (pose.rotation * Vector3d(0, 0, kStandardGravity));
           }
         },
         Severity::kError},
        {"AccelerometerAxesAlone", "axes", Remount(Axes(1, 2, 3), Axes(2, 1, 3)), Severity::kError},
        {"Stabilisation", "stabilisation", Stabilise(1.0, {1, 1, 1}), Severity::kError},
        {"LightStabilisation", "stabilisation", Stabilise(0.35, {1, 1, 1}), Severity::kError},
        {"StabilisationWithoutRoll", "stabilisation", Stabilise(1.0, {1, 1, 0}), Severity::kError},
        {"OpticalStabilisation", "stabilisation", Stabilise(0.3, {1, 1, 0}), Severity::kWarning},
        {"StrongStabilisation", "stabilisation", Stabilise(8.0, {1, 1, 1}), Severity::kError},
        {"DeclaredStabilisation", "stabilisation",
         [](Trial& trial) { trial.recording.stabilised = true; }, Severity::kError},
        {"DriftOfNoCrystal", "clock_drift", Drift(-9000), Severity::kError},
        {"AnotherLog", "time_offset",
         [](Trial& trial) {
           trial.recording.imu = simulate::SimulateSensors({.seed = 2}).recording.imu;
         },
         Severity::kError},
    }),
    NameOf);

TEST(Faults, OnlyTheFramesInAGapLoseTheirGravity) {
  Trial trial;
  CutGap(trial);
  trial.Run();
  const Fusion& fusion = *trial.made.sequence.fusion;
  for (std::size_t k = 0; k < fusion.gravity.size(); ++k) {
    const double from_edge_s = std::abs(trial.made.truth.frames[k].time_s - 5) - 0.5;
    if (std::abs(from_edge_s) < 0.04) continue;
    EXPECT_EQ(fusion.gravity[k].down.has_value(), from_edge_s > 0) << k;
  }
  const auto gap = std::ranges::find(fusion.findings, "imu_gap", &Finding::code);
  ASSERT_NE(gap, fusion.findings.end());
  EXPECT_NEAR(gap->frames.value().first, 135, 1);
  EXPECT_NEAR(gap->frames.value().last, 165, 1);
  EXPECT_TRUE(fusion.segments[0].metric);
}

TEST(Faults, FramesLoseTheirGravityWhereTheGyroGoesItsOwnWay) {
  Trial trial({.duration_s = 20});
  for (ImuSample& sample : trial.recording.imu.gyro_rad_s) {
    if (trial.TrueTimeS(sample) > 17) sample.value = Axes(2, 3, 1) * sample.value;
  }
  trial.Run();
  SCOPED_TRACE(trial.Findings());
  EXPECT_TRUE(trial.Found("gravity_mismatch", Severity::kWarning));
  const Fusion& fusion = *trial.made.sequence.fusion;
  for (int k = 0; k < 470; ++k) ASSERT_TRUE(fusion.gravity[k].down) << k;
  for (int k = 510; k < 600; ++k) ASSERT_FALSE(fusion.gravity[k].down) << k;
}

// In so short a clip tilt and bias can absorb a wrong axis; only the sway along it gives it away.
TEST(Faults, AnAccelerometerInOtherAxesGivesNoGravity) {
  for (const simulate::Motion motion : {simulate::Motion::kOrbit, simulate::Motion::kWalk}) {
    for (const Eigen::Matrix3d& axes :
         {Axes(-1, 2, 3), Axes(1, -2, 3), Axes(1, 2, -3), Axes(2, 1, 3), Axes(1, 3, 2)}) {
      Trial trial({.duration_s = 4, .motion = motion});
      trial.AddPoseNoise();
      Transform(trial.recording.imu.accel_m_s2, axes);
      trial.Run();
      SCOPED_TRACE(testing::Message() << axes << '\n' << trial.Findings());
      EXPECT_TRUE(trial.Found("axes", Severity::kError));
      EXPECT_EQ(trial.FramesWithDown(), 0);
      EXPECT_FALSE(trial.made.sequence.fusion->segments[0].fused);
    }
  }
}

TEST(Faults, StabilisationIsSeenWithoutPoses) {
  Trial trial;
  Stabilise(1.0, {1, 1, 1})(trial);
  trial.RunSync();
  EXPECT_TRUE(trial.made.sequence.sync->stabilised) << trial.Findings();
  EXPECT_TRUE(trial.made.sequence.sync->gyro_in_cam_rad_s.empty());
}

// Here the sway over a slanted floor cancels over half of the roll in the image's rotations.
TEST(Faults, SwayIsNotTakenForStabilisation) {
  Trial trial({.seed = 7, .duration_s = 8, .portrait = true});
  trial.RunSync();
  EXPECT_EQ(trial.Outcome(), Verdict::kGood) << trial.Findings();
}

TEST(Faults, ThingsThatMoveAndAZoomGiveNoFalseBiasOrDrift) {
  for (const simulate::SimulateOptions& options : std::vector<simulate::SimulateOptions>{
           {.seed = 2, .duration_s = 8, .followed_share = 0.3},
           {.seed = 3, .duration_s = 8, .motion = simulate::Motion::kWalk, .bonnet_share = 0.25},
           {.seed = 4, .duration_s = 8, .zoom = 1.5}}) {
    SCOPED_TRACE(options.seed);
    Trial trial(options);
    trial.RunSync();
    EXPECT_LT((trial.Alignment().gyro_bias_rad_s - trial.made.truth.gyro_bias_rad_s).norm(), 0.015);
    EXPECT_LT(trial.OffsetErrorMs(), 4);
    EXPECT_FALSE(trial.Found("clock_drift", Severity::kNote)) << trial.Findings();
  }
}

}  // namespace
}  // namespace plumbline::sync
