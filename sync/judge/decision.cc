#include "sync/judge/decision.h"

#include <algorithm>

#include "schema/units.h"
#include "sync/judge/messages.h"

namespace plumbline::sync {
namespace {

using Eigen::Matrix3d;

constexpr double kCrystalDrift = 5e-5;    // What two ordinary clocks differ by.
constexpr double kNominalSigmaDeg = 1.0;  // How squarely phones are assembled.
constexpr double kLargeBiasRadS = 0.02;   // Phones calibrate theirs to well below this.

// A drift that stands out from its sigma is taken as measured. Any other is mostly noise.
double BelievedDrift(const Estimate& estimate) {
  if (std::abs(estimate.clock.drift) > 3 * estimate.drift_sigma) return estimate.clock.drift;
  return estimate.clock.drift / (1 + std::pow(estimate.drift_sigma / kCrystalDrift, 2));
}

// Where the motion leaves the mount in doubt and does not contradict the app's, that fills in.
void ApplyNominalMount(const Eigen::Quaterniond& nominal, Estimate& estimate) {
  const Matrix3d covariance = estimate.mount_covariance;
  if (ToDegrees(common::WorstSigma(covariance)) < kNominalSigmaDeg) return;
  const Matrix3d inverse =
      (covariance + std::pow(ToRadians(kNominalSigmaDeg), 2) * Matrix3d::Identity()).inverse();
  const Eigen::Vector3d difference = Log(nominal * estimate.cam_from_imu.conjugate());
  if (difference.dot(inverse * difference) > 16) return;
  estimate.cam_from_imu = Exp(covariance * inverse * difference) * estimate.cam_from_imu;
  estimate.mount_covariance -= covariance * inverse * covariance;
}

void TakeMount(const SyncInputs& inputs, Estimate estimate, bool rough, Decision& decision) {
  const auto& nominal = inputs.recording.imu.nominal_cam_from_imu;
  if (rough && inputs.sensors.gyro.empty()) {
    // Translation bends the image's rotations by this much, and without a gyro nothing separates
    // the two.
    estimate.mount_covariance.diagonal().array() += std::pow(ToRadians(7), 2);
  }
  const bool mirrored = estimate.gyro.factor < 0;
  if (nominal && !mirrored) ApplyNominalMount(*nominal, estimate);
  const double sigma_deg = ToDegrees(common::WorstSigma(estimate.mount_covariance));
  if (const auto& given = inputs.options.cam_from_imu) {
    const double apart_deg = AngleBetweenDeg(given->normalized(), estimate.cam_from_imu);
    decision.mount_sigma_rad =
        ToRadians(std::hypot(apart_deg, std::min(sigma_deg, kNominalSigmaDeg)));
    if (apart_deg > 2 + 4 * sigma_deg) decision.findings.push_back(GivenMountDisagrees(apart_deg));
    return;
  }
  if (sigma_deg > inputs.options.limits.useless_mount_sigma_deg) return;
  decision.alignment.cam_from_imu = estimate.cam_from_imu.normalized();
  decision.mount_sigma_rad = std::sqrt(estimate.mount_covariance.trace());
  if (sigma_deg > inputs.options.limits.good_mount_sigma_deg && !rough)
    decision.findings.push_back(LooseMount(sigma_deg));
  if (!nominal || mirrored || AngleBetweenDeg(*nominal, estimate.cam_from_imu) > 10) {
    decision.findings.push_back(MountFound(estimate.cam_from_imu, mirrored, nominal.has_value()));
  }
}

void TakeGyro(const Estimate& estimate, Decision& decision) {
  decision.alignment.gyro_factor = estimate.gyro.factor;
  decision.alignment.gyro_bias_rad_s = estimate.gyro.bias_rad_s;
  decision.alignment.gyro_matrix = estimate.gyro.matrix;
  decision.bias_sigma_rad_s = estimate.bias_sigma_rad_s;
  const double bias_rad_s = estimate.gyro.bias_rad_s.norm();
  if (bias_rad_s > kLargeBiasRadS + 3 * estimate.bias_sigma_rad_s) {
    decision.findings.push_back(GyroBiasRemoved(bias_rad_s));
  }
}

void TakeClock(const SyncInputs& inputs, const Estimate& estimate, bool rough, Decision& decision) {
  // The lens and the shutter are only roughly modelled against the image.
  const double sigma_s = std::hypot(estimate.shift_sigma_s, rough ? 3e-4 : 3e-5);
  const std::int64_t offset_ns = inputs.timeline.OffsetNs(estimate.clock);
  const double largest = inputs.options.LargestDrift();
  const double drift = std::clamp(BelievedDrift(estimate), -largest, largest);
  decision.alignment.drift_ppm = 1e6 * drift;
  const double slip_s = drift * 2 * inputs.timeline.times_s().back();
  if (std::abs(drift) > kCrystalDrift && std::abs(drift) > 3 * estimate.drift_sigma) {
    decision.findings.push_back(DriftCorrected(1e6 * drift, slip_s));
  }
  if (const auto& given_ns = inputs.options.time_offset_ns) {
    const double apart_s = std::abs(ToSeconds(*given_ns - offset_ns));
    if (apart_s > 0.002 + 4 * sigma_s) {
      decision.findings.push_back(GivenOffsetDisagrees(apart_s, offset_ns));
    }
    return;
  }
  decision.alignment.offset_ns = offset_ns;
  decision.alignment.offset_sigma_s = sigma_s;
  if (std::abs(ToSeconds(offset_ns)) > 3 * sigma_s) {
    decision.findings.push_back(OffsetCorrected(offset_ns, sigma_s));
  }
}

// With half a second either side, since the edges of a stretch are known only so well.
void TakeAstray(const SyncInputs& inputs, const Estimate& estimate, Decision& decision) {
  constexpr double kMarginS = 0.5;
  if (inputs.sensors.gyro.empty() || inputs.GravityIsGiven()) return;
  const std::vector<double>& times_s = inputs.timeline.times_s();
  const auto frames_before = [&](double time_s) {
    return static_cast<int>(std::ranges::lower_bound(times_s, time_s) - times_s.begin());
  };
  for (const Stretch& stretch : estimate.astray) {
    decision.astray.push_back(
        {frames_before(stretch.begin_s - kMarginS), frames_before(stretch.end_s + kMarginS) - 1});
    decision.findings.push_back(GyroAstray(decision.astray.back()));
  }
}

bool ClocksOverlap(const SyncInputs& inputs) {
  const common::Clock clock = inputs.ExpectedClock();
  const common::Signal& log = inputs.sensors.Leading();
  return clock.LogTime(inputs.timeline.times_s().back()) >= log.begin_s() &&
         clock.LogTime(inputs.timeline.times_s().front()) <= log.end_s();
}

// Without a match, keep the expected clock, and what a fit at about that clock could still tell.
void FallBack(const SyncInputs& inputs, const Matching& matching, bool rough, Decision& decision) {
  constexpr double kNearS = 0.15;
  const bool overlap = ClocksOverlap(inputs);
  if (inputs.options.time_offset_ns) {
    if (!overlap) decision.findings.push_back(GivenOffsetMissesLog());
  } else if (!rough || !inputs.sensors.gyro.empty()) {
    decision.findings.push_back(OffsetUnknown(matching, overlap));
  }
  if (!overlap) return;
  decision.alignment.offset_ns = inputs.options.time_offset_ns.value_or(0);
  const auto near = std::ranges::find_if(matching.estimates, [&](const Estimate& estimate) {
    return std::abs(estimate.clock.shift_s - inputs.ExpectedClock().shift_s) < kNearS;
  });
  if (near != matching.estimates.end() && near->consistent &&
      ToDegrees(common::WorstSigma(near->mount_covariance)) <
          inputs.options.limits.useless_mount_sigma_deg) {
    TakeGyro(*near, decision);
    TakeMount(inputs, *near, rough, decision);
  } else if (!inputs.options.cam_from_imu && inputs.recording.imu.nominal_cam_from_imu) {
    decision.alignment.cam_from_imu = inputs.recording.imu.nominal_cam_from_imu;
    decision.findings.push_back(NominalMountUnchecked());
  }
}

}  // namespace

Decision Decide(const SyncInputs& inputs, const Matching& matching, bool rough) {
  Decision decision;
  ImuAlignment& alignment = decision.alignment;
  if (inputs.sensors.Leading().empty()) return decision;
  alignment.gyro_factor = inputs.sensors.gyro_factor;
  // The fuse stage takes a logged correction out of the poses before it matches them.
  decision.corrected =
      !rough && inputs.CorrectionIsLogged() && matching.outcome == Outcome::kMatched;
  const bool declared = inputs.DeclaredStabilised() && !decision.corrected;
  decision.stabilised = declared || matching.outcome == Outcome::kStabilised;
  if (decision.stabilised) {
    decision.findings.push_back(rough && inputs.CorrectionIsLogged()
                                    ? CorrectionUnchecked()
                                    : Stabilised(declared, matching.shake_share));
    if (declared && ClocksOverlap(inputs)) alignment.offset_ns = 0;
  } else if (matching.outcome == Outcome::kMatched) {
    TakeClock(inputs, matching.estimates[0], rough, decision);
    TakeGyro(matching.estimates[0], decision);
    // Tracks on a blank wall go astray by themselves; only poses can accuse the gyro.
    if (!rough) TakeAstray(inputs, matching.estimates[0], decision);
    TakeMount(inputs, matching.estimates[0], rough, decision);
    if (matching.shake_share) decision.findings.push_back(LensSteadied(*matching.shake_share));
    if (decision.corrected) decision.findings.push_back(CorrectionApplied());
  } else if (matching.outcome == Outcome::kRunaway) {
    decision.findings.push_back(DriftRefused(1e6 * matching.estimates[0].clock.drift));
  } else if (matching.outcome == Outcome::kMismatch) {
    decision.findings.push_back(NoOffsetFits());
  } else {
    FallBack(inputs, matching, rough, decision);
  }

  if (inputs.options.time_offset_ns && matching.outcome != Outcome::kRunaway)
    alignment.offset_ns = inputs.options.time_offset_ns;
  if (inputs.options.cam_from_imu)
    alignment.cam_from_imu = inputs.options.cam_from_imu->normalized();
  if (VerdictOf(decision.findings) != Verdict::kBad) {
    const bool timed = alignment.offset_sigma_s || inputs.options.time_offset_ns;
    if (rough && inputs.sensors.gyro.empty() && !(timed && alignment.cam_from_imu)) {
      decision.findings.push_back(NeedsPoses(timed));
    } else if (!alignment.cam_from_imu && !decision.stabilised) {
      decision.findings.push_back(MountUnknown());
    }
  }
  if (std::abs(alignment.gyro_factor) != 1) decision.findings.push_back(GyroInDegrees());
  // Axes that are mirrored for one sensor are most likely mirrored for both.
  alignment.accel_factor = std::copysign(inputs.sensors.accel_factor, alignment.gyro_factor);
  return decision;
}

}  // namespace plumbline::sync
