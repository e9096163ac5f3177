#include <gtest/gtest.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "common/clock/cadence.h"
#include "schema/statistics.h"
#include "schema/units.h"
#include "simulate/random.h"
#include "sync/gravity/smoother.h"
#include "sync/input/sensors.h"
#include "tests/support/files.h"

namespace plumbline::sync {
namespace {

using Eigen::Vector3d;
using Times = std::vector<std::int64_t>;

constexpr std::int64_t kEpochNs = 1'700'000'000'000'000'000;

// The error that `share` of the steadied times stay within, apart from a constant delay.
double ErrorMs(const Times& recorded, const Times& truth, double share) {
  const Times steady = common::FindCadence(recorded).times_ns;
  EXPECT_EQ(std::ranges::adjacent_find(steady, std::greater_equal()), steady.end());
  std::vector<double> errors_ms;
  for (std::size_t k = 0; k < truth.size(); ++k) {
    errors_ms.push_back(1e3 * ToSeconds(steady[k] - truth[k]));
  }
  const double delay_ms = *Median(errors_ms);
  for (double& error_ms : errors_ms) error_ms = std::abs(error_ms - delay_ms);
  return *Quantile(errors_ms, share);
}

TEST(Cadence, RemovesJitterAndKeepsDroppedFramesAsGaps) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    simulate::Random random(seed, 0);
    Times truth, recorded;
    for (int tick = 0; tick < 600; ++tick) {
      if (random.Uniform() < 0.01 * static_cast<double>(seed)) continue;
      truth.push_back(kEpochNs + ToNanoseconds(tick / 29.97));
      recorded.push_back(truth.back() + ToNanoseconds(0.003 * random.Normal()));
    }
    EXPECT_LT(ErrorMs(recorded, truth, 1), 1.5) << seed;
  }
}

TEST(Cadence, CopesWithJitterOfAFifthOfAPeriod) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    simulate::Random random(seed, 1);
    Times truth, recorded;
    for (int tick = 0; tick < 360; ++tick) {
      if (seed % 2 == 1 && random.Uniform() < 0.03) continue;
      truth.push_back(ToNanoseconds(tick / 30.0));
      recorded.push_back(truth.back() + ToNanoseconds(0.007 * random.Normal()));
    }
    std::ranges::sort(recorded);
    EXPECT_LT(ErrorMs(recorded, truth, 0.98), 2.5) << seed;
  }
}

TEST(Cadence, AStallIsNotADroppedFrame) {
  simulate::Random random(1, 2);
  Times truth, recorded;
  for (int tick = 0; tick < 300; ++tick) {
    truth.push_back(ToNanoseconds(tick / 30.0));
    const double stall_s = tick >= 100 && tick < 104 ? 0.025 : 0;
    recorded.push_back(truth.back() + ToNanoseconds(stall_s + random.Uniform(0, 0.005)));
  }
  EXPECT_LT(ErrorMs(recorded, truth, 1), 1);
}

TEST(Cadence, SpreadsSamplesThatArriveInBursts) {
  for (const int burst : {2, 3, 4, 5, 7, 10, 25}) {
    simulate::Random random(1, 3);
    Times truth, recorded;
    for (int tick = 0; tick < 3000; ++tick) {
      truth.push_back(ToNanoseconds(tick / 200.0));
      const double arrival_s = (tick - tick % burst) / 200.0 + random.Uniform(0, 3e-4);
      recorded.push_back(tick % burst == 0 ? ToNanoseconds(arrival_s) : recorded.back() + 30'000);
    }
    EXPECT_LT(ErrorMs(recorded, truth, 0.98), std::max(1.0, 0.02 * burst * 5)) << burst;
  }
}

TEST(Cadence, FollowsAChangeOfRate) {
  for (const double tick_s : {1e-9, 1 / 600.0, 1e-3}) {  // A video's times are rounded to ticks.
    Times truth, recorded;
    for (double time_s = 0; time_s < 20; time_s += time_s < 12 ? 1 / 29.5 : 1 / 23.7) {
      truth.push_back(ToNanoseconds(time_s));
      recorded.push_back(ToNanoseconds(std::round(time_s / tick_s) * tick_s));
    }
    EXPECT_LT(ErrorMs(recorded, truth, 1), 1e-3 + 2e3 * tick_s) << tick_s;
  }
}

TEST(Cadence, LeavesPicturesTakenOneByOne) {
  simulate::Random random(1, 4);
  Times recorded = {0};
  while (recorded.size() < 100) {
    recorded.push_back(recorded.back() + ToNanoseconds(random.Uniform(0.15, 0.29)));
  }
  EXPECT_EQ(common::FindCadence(recorded).times_ns, recorded);
}

TEST(Sensors, ACoarseStillSensorIsNotSaturated) {
  simulate::Random random(1, 5);
  ImuLog log;
  for (int k = 0; k < 2000; ++k) {
    const auto coarse = [&](double step) -> Vector3d {
      return step * random.Normal3().array().round();
    };
    log.gyro_rad_s.push_back({k * 10'000'000LL, coarse(0.017)});
    log.accel_m_s2.push_back({k * 10'000'000LL, Vector3d(0, 9.8, 0) + coarse(0.15)});
  }
  const Sensors sensors = PrepareSensors(log);
  EXPECT_TRUE(sensors.gyro.holes().empty());
  EXPECT_TRUE(sensors.accel_m_s2.holes().empty());
}

std::vector<std::vector<double>> ReadRows(const std::filesystem::path& path) {
  std::ifstream file(path);
  std::vector<std::vector<double>> rows;
  std::string line;
  for (std::getline(file, line); std::getline(file, line);) {
    std::istringstream fields(line);
    rows.emplace_back();
    for (std::string field; std::getline(fields, field, ',');)
      rows.back().push_back(std::stod(field));
  }
  return rows;
}

// A dolly starts from rest and rolls on without a tremor, so its sensors are as quiet as before.
TEST(Smoother, DoesNotTakeGlidingForRest) {
  std::vector<double> times_s;
  std::vector<Vector3d> forces;
  for (int k = 0; k <= 1200; ++k) {
    const double time_s = times_s.emplace_back(k / 100.0);
    forces.emplace_back(std::exp(-std::pow((time_s - 4) / 0.5, 2)), 0, kStandardGravity);
  }
  const common::Signal gyro(times_s, std::vector<Vector3d>(times_s.size(), Vector3d::Zero()));
  for (const Up& up : SmoothUp({times_s, forces}, gyro, {}, {1e-4, 0.01}, {1, 6, 11}))
    EXPECT_LT(AngleBetweenDeg(up.direction, Vector3d::UnitZ()), 0.1);
}

TEST(Smoother, AgreesWithArkitOnARealPhone) {
  SKIP_WITHOUT_TEST_DATA();
  const std::filesystem::path folder = TestDataPath("samples/stray-scanner/demo2");
  ImuLog log;
  for (const auto& row : ReadRows(folder / "imu.csv")) {
    log.accel_m_s2.push_back({ToNanoseconds(row[0]), -Vector3d(row[1], row[2], row[3])});
    log.gyro_rad_s.push_back({ToNanoseconds(row[0]), Vector3d(row[4], row[5], row[6])});
  }
  const Sensors sensors = PrepareSensors(log);
  std::vector<double> times_s;
  std::vector<Vector3d> arkit_ups;
  for (const auto& row : ReadRows(folder / "odometry.csv")) {
    const double time_s = row[0] - ToSeconds(sensors.origin_ns);
    if (!sensors.gyro.Covers(time_s, time_s)) continue;
    const Eigen::Quaterniond world_from_cam(row[8], row[5], row[6], row[7]);
    const Vector3d up_in_cam = world_from_cam.normalized().conjugate() * Vector3d::UnitY();
    times_s.push_back(time_s);
    arkit_ups.emplace_back(-up_in_cam.y(), -up_in_cam.x(), -up_in_cam.z());
  }
  ASSERT_GT(times_s.size(), 900U);
  // The gyro's bias is left to the smoother, as when the video cannot tell it.
  const std::vector<Up> ups = SmoothUp(sensors.accel_m_s2, sensors.gyro, {}, {}, times_s);
  std::vector<double> errors_deg;
  for (std::size_t k = 0; k < ups.size(); ++k) {
    errors_deg.push_back(AngleBetweenDeg(ups[k].direction, arkit_ups[k]));
  }
  RecordProperty("median_deg", std::to_string(*Median(errors_deg)));
  EXPECT_LT(*Median(errors_deg), 0.4);
}

}  // namespace
}  // namespace plumbline::sync
