#include "sync/gravity/gravity.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "common/clock/log_steps.h"
#include "common/geometry/rotations.h"
#include "schema/pose.h"
#include "schema/statistics.h"
#include "schema/units.h"
#include "sync/gravity/smoother.h"

namespace plumbline::sync {
namespace {

using Eigen::Vector3d;

// The signals that gravity comes from: the first reads it, and a second is the gyro.
std::vector<const common::Signal*> SourcesOf(const SyncInputs& inputs) {
  const Sensors& sensors = inputs.sensors;
  const bool raw = inputs.recording.gravity_source == GravitySource::kImu;
  if (raw && !sensors.accel_m_s2.empty() && !sensors.gyro.empty()) {
    return {&sensors.accel_m_s2, &sensors.gyro};
  }
  if (raw && !sensors.accel_m_s2.empty()) return {&sensors.accel_m_s2};
  if (sensors.Vertical().empty()) return {};
  return {&sensors.Vertical()};
}

Lack LackAt(const std::vector<const common::Signal*>& sources, double time_s) {
  constexpr double kHalfFrameS = 0.017;  // So that no hole slips between two frames.
  for (const common::Signal* signal : sources) {
    if (const common::Hole* hole = signal->HoleIn(time_s - kHalfFrameS, time_s + kHalfFrameS)) {
      constexpr std::array kByCause = {Lack::kGap, Lack::kSaturated, Lack::kStuck,
                                       Lack::kClockStep};
      return kByCause.at(static_cast<std::size_t>(hole->cause));
    }
    if (time_s < signal->begin_s() || time_s > signal->end_s()) return Lack::kOutside;
  }
  return Lack::kNone;
}

// The usual errors of gravity that comes with no measure of its own.
constexpr double kAveragedSigmaDeg = 3;  // On a real walk.
constexpr double kSystemSigmaDeg = 1.5;  // The system's filter follows a walker's accelerations.
constexpr double kVioSigmaDeg = 0.7;     // ARKit's scatter against poses.

std::vector<Up> UpInImu(const SyncInputs& inputs, const Calibration& calibration,
                        const std::vector<const common::Signal*>& sources,
                        const std::vector<double>& times_s) {
  // The smoother works as well on an accelerometer of the opposite sign.
  if (sources.size() == 2) {
    const BiasSigmas sigmas{
        std::hypot(calibration.bias_sigma_rad_s, calibration.bias_doubt_rad_s),
        inputs.sensors.profile ? inputs.sensors.accel_bias_sigma_m_s2 : BiasSigmas().accel_m_s2};
    return SmoothUp(*sources[0], *sources[1], CorrectionOf(calibration.alignment), sigmas, times_s);
  }
  const bool raw = sources[0] == &inputs.sensors.accel_m_s2;
  std::vector<Up> ups;
  for (const double time_s : times_s) {
    ups.push_back(raw ? Up{AverageUp(*sources[0], time_s), ToRadians(kAveragedSigmaDeg)}
                      : Up{sources[0]->At(time_s).normalized(), ToRadians(kSystemSigmaDeg)});
  }
  return ups;
}

// What the accelerometer's gain, the mount and the clock add to the error of `down`.
double AlignmentSigmaRad(const Sensors& sensors, const Calibration& calibration, double time_s) {
  constexpr double kUnmeasuredOffsetS = 0.02;
  const ImuAlignment& alignment = calibration.alignment;
  const double rate_rad_s =
      sensors.gyro.empty() ? 0 : CorrectionOf(alignment).Apply(sensors.gyro.At(time_s)).norm();
  return std::hypot(std::numbers::sqrt2 * sensors.gain_sigma, calibration.mount_sigma_rad,
                    rate_rad_s * alignment.offset_sigma_s.value_or(kUnmeasuredOffsetS));
}

// Whether, between these times, the gyro would hold gravity far stiller if the accelerometer's axes
// were in another order. That means that the two sensors were logged in different axes.
bool AxesDisagree(const common::Signal& accel, const common::Signal& gyro,
                  const common::GyroCorrection& correction, double from_s, double to_s) {
  // Over this long a hand's accelerations average out to a degree or two.
  constexpr double kMeanS = 1.0;
  constexpr double kApartS = 2.0;
  constexpr double kLeastWanderDeg = 3.0;
  constexpr int kParts = 10;
  constexpr double kPartS = kMeanS / kParts;
  const common::GyroIntegrator integral(gyro, correction, from_s, to_s);
  const auto wander_deg = [&](const Eigen::Matrix3d& gyro_from_accel) {
    const auto up_from = [&](double begin_s) {
      Eigen::Vector3d sum = Eigen::Vector3d::Zero();
      for (int part = 0; part < kParts; ++part, begin_s += kPartS) {
        sum += integral.StartFromImu(begin_s + kPartS / 2) *
               (gyro_from_accel * accel.Mean(begin_s, begin_s + kPartS));
      }
      return sum;
    };
    std::vector<double> angles_deg;
    for (double begin_s = from_s; begin_s + kApartS + kMeanS < to_s; begin_s += kMeanS / 2) {
      const double end_s = begin_s + kApartS + kMeanS;
      if (!gyro.Covers(begin_s, end_s) || !accel.Covers(begin_s, end_s)) continue;
      angles_deg.push_back(AngleBetweenDeg(up_from(begin_s), up_from(begin_s + kApartS)));
    }
    return angles_deg.size() < 6 ? 0 : *Median(angles_deg);
  };
  const double as_logged_deg = wander_deg(Eigen::Matrix3d::Identity());
  return as_logged_deg > kLeastWanderDeg &&
         std::ranges::any_of(common::AxisRotations(), [&](const Eigen::Matrix3d& rotation) {
           return wander_deg(rotation) < as_logged_deg / 3;
         });
}

bool SensorsDisagree(const SyncInputs& inputs, const Calibration& calibration) {
  constexpr double kKnownBiasRadS = 0.005;  // With a greater error in it, gravity wanders anyway.
  const Sensors& sensors = inputs.sensors;
  if (sensors.gyro.empty() || calibration.bias_sigma_rad_s > kKnownBiasRadS) return false;
  const common::Clock clock = inputs.timeline.ClockOf(calibration.alignment);
  return AxesDisagree(sensors.Vertical(), sensors.gyro, CorrectionOf(calibration.alignment),
                      clock.LogTime(inputs.timeline.times_s().front()),
                      clock.LogTime(inputs.timeline.times_s().back()));
}

void AddDown(const SyncInputs& inputs, const Calibration& calibration,
             const std::vector<const common::Signal*>& sources, Gravity& gravity) {
  const common::Clock clock = inputs.timeline.ClockOf(calibration.alignment);
  std::vector<Lack>& lacks = gravity.lacks;
  std::vector<double> times_s;
  for (const double frame_time_s : inputs.timeline.times_s()) {
    lacks.push_back(LackAt(sources, clock.LogTime(frame_time_s)));
    if (lacks.back() == Lack::kNone) times_s.push_back(clock.LogTime(frame_time_s));
  }
  const std::vector<Up> ups = UpInImu(inputs, calibration, sources, times_s);
  const double sign = std::copysign(1.0, calibration.alignment.accel_factor);
  for (int k = 0, next = 0; k < std::ssize(lacks); ++k) {
    if (lacks[k] != Lack::kNone) continue;
    const double time_s = times_s[next];
    const Up& up = ups[next++];
    const auto cam_from_body = calibration.corrected ? inputs.recording.frames[k].cam_from_body
                                                     : Eigen::Quaterniond::Identity();
    // A sensor that is not yet awake reads 0.
    if (!(up.direction.norm() > 0.5) || calibration.IsAstray(k) || !cam_from_body) continue;
    gravity.frames[k].down =
        *cam_from_body * (*calibration.alignment.cam_from_imu * (-sign * up.direction));
    gravity.frames[k].down_sigma_deg =
        ToDegrees(std::hypot(up.sigma_rad, AlignmentSigmaRad(inputs.sensors, calibration, time_s)));
  }
  const bool averaged = sources.size() == 1 && sources[0] == &inputs.sensors.accel_m_s2;
  gravity.status = averaged ? Gravity::Status::kAveraged : Gravity::Status::kFound;
}

}  // namespace

Gravity FindGravity(const SyncInputs& inputs, const Calibration& calibration) {
  const ImuAlignment& alignment = calibration.alignment;
  Gravity gravity{.frames = std::vector<FrameGravity>(inputs.recording.frames.size())};
  for (int k = 0; k < std::ssize(gravity.frames); ++k) {
    if (inputs.GravityIsGiven()) gravity.frames[k].down = inputs.recording.frames[k].given_down;
    if (gravity.frames[k].down && inputs.recording.gravity_source == GravitySource::kVio)
      gravity.frames[k].down_sigma_deg = kVioSigmaDeg;
    if (!alignment.offset_ns) continue;
    gravity.frames[k].imu_time_ns = common::LoggedClockNs(
        inputs.timeline.ImuTimeNs(inputs.timeline.ClockOf(alignment), k), inputs.log_steps);
  }
  if (inputs.GravityIsGiven()) return gravity;
  const std::vector<const common::Signal*> sources = SourcesOf(inputs);
  if (sources.empty()) {
    gravity.status = Gravity::Status::kNotInLog;
  } else if (!alignment.offset_ns || !alignment.cam_from_imu || calibration.stabilised) {
    return gravity;
  } else if (SensorsDisagree(inputs, calibration)) {
    gravity.status = Gravity::Status::kAxesDisagree;
  } else {
    AddDown(inputs, calibration, sources, gravity);
  }
  return gravity;
}

bool Calibration::IsAstray(int frame) const {
  return std::ranges::any_of(
      astray, [&](const FrameRange& range) { return range.first <= frame && frame <= range.last; });
}

}  // namespace plumbline::sync
