// Clocks that are set, sensors that repeat themselves, and frames that are copies.

#include <gtest/gtest.h>

#include <algorithm>

#include "common/clock/repeats.h"
#include "schema/statistics.h"
#include "schema/units.h"
#include "simulate/random.h"
#include "tests/sync/trial.h"

namespace plumbline::sync {
namespace {

simulate::SimulateOptions ShortRecording(std::uint64_t seed) {
  simulate::SimulateOptions options = VariedRecording(seed);
  options.duration_s = 7;
  return options;
}

// Over the frames that have gravity in both.
double WorstFromCleanDeg(const Trial& trial, std::uint64_t seed) {
  Trial clean(ShortRecording(seed));
  clean.Run();
  double worst_deg = 0;
  for (std::size_t k = 0; k < clean.recording.frames.size(); ++k) {
    const auto& down = trial.made.sequence.fusion->gravity[k].down;
    if (!down) continue;
    worst_deg = std::max(
        worst_deg, AngleBetweenDeg(*down, clean.made.sequence.fusion->gravity[k].down.value()));
  }
  return worst_deg;
}

struct Step {
  std::uint64_t seed;
  double at_s;
  double size_s;
};

TEST(ClockStep, ALogSetForwardIsMendedExactly) {
  for (const Step& step :
       {Step{1, 3.5, 0.3}, Step{2, 1, 0.04}, Step{3, 6.2, 2}, Step{4, 3, 7200}}) {
    Trial trial(ShortRecording(step.seed));
    trial.ForEachSample([&](ImuSample& at) {
      if (trial.TrueTimeS(at) > step.at_s) at.time_ns += ToNanoseconds(step.size_s);
    });
    trial.Run();
    SCOPED_TRACE(testing::Message() << step.size_s << '\n' << trial.Findings());
    EXPECT_TRUE(trial.Found("clock_step", Severity::kNote));
    EXPECT_EQ(trial.FramesWithDown(), std::ssize(trial.recording.frames));
    EXPECT_LT(WorstFromCleanDeg(trial, step.seed), 0.1);
    // Each frame's instant is on the clock that the samples are stored with.
    for (std::size_t k = 0; k < trial.recording.frames.size(); ++k) {
      const double after_s = trial.made.truth.frames[k].time_s - step.at_s;
      if (std::abs(after_s) < 0.02) continue;
      const std::int64_t ahead_ns = trial.made.sequence.fusion->gravity[k].imu_time_ns.value() -
                                    trial.recording.frames[k].time_ns;
      ASSERT_NEAR(ToSeconds(ahead_ns),
                  trial.made.truth.time_offset_s + (after_s > 0 ? step.size_s : 0), 2e-3)
          << k;
    }
  }
}

TEST(ClockStep, SoAreFramesSetForward) {
  for (const Step& step : {Step{5, 3, 0.1}, Step{6, 5.5, 3600}}) {
    Trial trial(ShortRecording(step.seed));
    for (std::size_t k = 0; k < trial.recording.frames.size(); ++k) {
      if (trial.made.truth.frames[k].time_s > step.at_s)
        trial.recording.frames[k].time_ns += ToNanoseconds(step.size_s);
    }
    trial.Run();
    SCOPED_TRACE(testing::Message() << step.size_s << '\n' << trial.Findings());
    EXPECT_TRUE(trial.Found("clock_step", Severity::kNote));
    EXPECT_EQ(trial.FramesWithDown(), std::ssize(trial.recording.frames));
    EXPECT_LT(WorstFromCleanDeg(trial, step.seed), 0.1);
  }
}

// The logger lost samples, and numbered the rest as if it had not.
TEST(ClockStep, OneThatLeavesNoTraceInTheTimesCostsOnlyTheFramesNearIt) {
  for (const Step& step : {Step{7, 3.5, 0.02}, Step{8, 2.5, 0.25}, Step{9, 4, 0.08}}) {
    Trial trial(ShortRecording(step.seed));
    for (auto* samples : {&trial.recording.imu.gyro_rad_s, &trial.recording.imu.accel_m_s2}) {
      std::erase_if(*samples, [&](const ImuSample& at) {
        return trial.TrueTimeS(at) > step.at_s && trial.TrueTimeS(at) <= step.at_s + step.size_s;
      });
      for (ImuSample& at : *samples) {
        if (trial.TrueTimeS(at) > step.at_s) at.time_ns -= ToNanoseconds(step.size_s);
      }
    }
    trial.Run();
    SCOPED_TRACE(testing::Message() << step.size_s << '\n' << trial.Findings());
    EXPECT_TRUE(trial.Found("clock_step", Severity::kWarning));
    EXPECT_GT(trial.FramesWithDown(), std::ssize(trial.recording.frames) - 25);
    EXPECT_LT(trial.DownOverSigma(), 2);
    EXPECT_LT(trial.OffsetErrorMs(), 1);
  }
}

TEST(ClockStep, ARealGapIsNotClosed) {
  for (const Step& gap : {Step{1, 3.5, 0.3}, Step{2, 0.6, 0.1}, Step{3, 6, 0.5}}) {
    Trial trial(ShortRecording(gap.seed));
    std::erase_if(trial.recording.imu.gyro_rad_s, [&](const ImuSample& at) {
      return trial.TrueTimeS(at) > gap.at_s && trial.TrueTimeS(at) < gap.at_s + gap.size_s;
    });
    trial.RunSync();
    EXPECT_TRUE(trial.Found("imu_gap", Severity::kWarning)) << trial.Findings();
    EXPECT_EQ(trial.Findings().find("clock_step"), std::string::npos) << trial.Findings();
  }
}

TEST(StuckSensor, IsAGap) {
  for (const auto sensor : {&ImuLog::gyro_rad_s, &ImuLog::accel_m_s2}) {
    for (const double until_s : {3.6, 99.0}) {
      Trial trial(ShortRecording(1));
      std::vector<ImuSample>& samples = trial.recording.imu.*sensor;
      for (std::size_t k = 1; k < samples.size(); ++k) {
        const double time_s = trial.TrueTimeS(samples[k]);
        if (time_s > 3 && time_s < until_s) samples[k].value = samples[k - 1].value;
      }
      trial.Run();
      SCOPED_TRACE(trial.Findings());
      EXPECT_TRUE(trial.Found("stuck_sensor", Severity::kWarning));
      for (std::size_t k = 0; k < trial.recording.frames.size(); ++k) {
        const double time_s = trial.made.truth.frames[k].time_s;
        const double inside_s = std::min(time_s - 3, until_s - time_s);
        if (std::abs(inside_s) < 0.05) continue;
        ASSERT_EQ(trial.made.sequence.fusion->gravity[k].down.has_value(), inside_s < 0) << k;
      }
      EXPECT_LT(trial.DownOverSigma(), 2);
    }
  }
}

std::vector<ImuSample> NoisySamples(double amplitude, double noise, double quantum) {
  simulate::Random random(1, 0);
  std::vector<ImuSample> samples;
  for (int k = 0; k < 1000; ++k) {
    // It swings, rests from 4 s to 7 s, and swings again.
    const double swing = std::clamp(std::abs(k - 550) - 150, 0, 100) / 100.0;
    const Eigen::Vector3d value =
        Eigen::Vector3d::Constant(amplitude * swing * swing * std::sin(0.1 * k)) +
        noise * random.Normal3();
    samples.push_back({k * std::int64_t{10'000'000}, (value / quantum).array().round() * quantum});
  }
  return samples;
}

TEST(StuckSensor, ACoarseSensorAtRestKeepsItsSamples) {
  for (const double noise : {0.0, 0.002, 0.005}) {
    const common::FreshSamples fresh = common::DropRepeats(NoisySamples(1, noise, 0.01), 0.02);
    EXPECT_EQ(fresh.samples.size(), 1000) << noise;
  }
}

TEST(StuckSensor, HeldReadingsCountOnce) {
  const std::vector<ImuSample> readings = NoisySamples(1, 0.01, 1e-6);
  for (const double rows_per_reading : {1.3, 2.0, 4.0, 12.5}) {
    std::vector<ImuSample> rows;
    for (int k = 0; k < 1000 * rows_per_reading; ++k) {
      rows.push_back({ToNanoseconds(0.01 * k / rows_per_reading),
                      readings[static_cast<int>(k / rows_per_reading)].value});
    }
    const common::FreshSamples fresh = common::DropRepeats(rows, 0.02);
    EXPECT_TRUE(
        std::ranges::equal(fresh.samples, readings, {}, &ImuSample::value, &ImuSample::value));
    EXPECT_NEAR(fresh.rows_per_reading, rows_per_reading, 0.01);
  }
}

// As a converter does: each of its frames shows the latest one of the camera's.
TEST(CopiedFrames, TheOriginalsKeepTheirInstants) {
  for (const double fps : {30.0, 36.0, 50.0, 60.0}) {
    Trial trial({.seed = 2, .duration_s = 7, .dropped_share = fps == 30 ? 0.1 : 0});
    const std::vector<simulate::TrueFrame>& truth = trial.made.truth.frames;
    Tracks converted{.count = trial.made.sequence.tracks.count};
    std::vector<int> shown;
    trial.recording.frames.clear();
    trial.recording.frames_on_imu_clock = false;
    for (int k = 0; k / fps < 6.9; ++k) {
      const auto after =
          std::ranges::upper_bound(truth, (k + 0.49) / fps, {}, &simulate::TrueFrame::time_s);
      const int frame = static_cast<int>(after - truth.begin()) - 1;
      converted.frames.push_back(k > 0 && frame == shown.back()
                                     ? TrackedFrame{.repeated = true}
                                     : trial.made.sequence.tracks.frames[frame]);
      shown.push_back(frame);
      trial.recording.frames.push_back({ToNanoseconds(k / fps)});
    }
    trial.made.sequence.tracks = converted;
    trial.RunSync();
    const std::vector<FrameGravity>& gravity = trial.made.sequence.sync->gravity;
    std::vector<double> errors_s;
    for (std::size_t k = 0; k < shown.size(); ++k) {
      errors_s.push_back(
          std::abs(ToSeconds(gravity[k].imu_time_ns.value() - *gravity[0].imu_time_ns) -
                   truth[shown[k]].time_s));
    }
    EXPECT_LT(std::ranges::max(errors_s), 2e-3) << fps << '\n' << trial.Findings();
    EXPECT_EQ(trial.Outcome(), Verdict::kGood) << fps << '\n' << trial.Findings();
  }
}

}  // namespace
}  // namespace plumbline::sync
