#include "sync/realign.h"

#include <algorithm>

#include "sync/align/evidence.h"
#include "sync/judge/imu.h"

namespace plumbline::sync {
namespace {

// The poses usually know better. But they may cover only a scrap of the video, or nothing.
bool PosesKnowBetter(const Matching& matching, const Sync& sync, const Sensors& sensors) {
  if (sync.stabilised) return matching.outcome == Outcome::kMatched;
  if (sensors.gyro.empty()) return true;
  const std::optional<double> rough_sigma_s = sync.alignment.offset_sigma_s;
  if (matching.outcome == Outcome::kMatched) {
    return !rough_sigma_s || !sync.alignment.cam_from_imu ||
           matching.estimates[0].shift_sigma_s < 3 * *rough_sigma_s;
  }
  if (matching.outcome == Outcome::kStabilised || matching.outcome == Outcome::kRunaway)
    return true;
  return matching.outcome != Outcome::kWeak && sync.gyro_in_cam_rad_s.empty();
}

// What the sync stage concluded, to stand for good.
Decision KeepSync(const SyncInputs& inputs, const Sync& sync) {
  if (inputs.CorrectionIsLogged()) return Decide(inputs, {}, /*rough=*/false);
  Decision decision{{.alignment = sync.alignment, .stabilised = sync.stabilised}};
  for (Finding finding : sync.findings) {
    if (!finding.provisional || finding.code == "accel_sign") continue;
    finding.provisional = false;
    decision.kept_findings.push_back(finding);
  }
  return decision;
}

// Decides on the matching, after a matched gyro has been aligned once more with its gain undone.
Decision DecideWithGain(const SyncInputs& inputs, const std::vector<Segment>& segments,
                        const Evidence& evidence, double lens_sigma_share, Matching matching) {
  std::optional<GyroGain> gain;
  if (matching.outcome == Outcome::kMatched && !matching.shake_share &&
      !inputs.sensors.gyro.empty()) {
    gain = FitGyroGain(segments, inputs.sensors, matching.estimates[0]);
  }
  if (!gain) return Decide(inputs, matching, /*rough=*/false);
  // The focal length scales the poses' rotations, and so passes for a gain.
  for (double& sigma : gain->sigmas.diagonal()) sigma = std::hypot(sigma, lens_sigma_share);
  if (NeedsCorrection(*gain, inputs.options.limits)) {
    Estimate start = matching.estimates[0];
    start.gyro.matrix = gain->gain.inverse();
    if (const auto refit = evidence.refine(start)) {
      matching.estimates[0] = *refit;
      matching.estimates[0].mount_covariance =
          start.mount_covariance;  // With any doubt about a lone axis.
    }
  }
  Decision decision = Decide(inputs, matching, /*rough=*/false);
  decision.gyro_gain = gain;
  if (const auto finding = JudgeGyroGain(inputs, *gain)) decision.findings.push_back(*finding);
  return decision;
}

}  // namespace

Realignment Realign(const SyncInputs& inputs, const Sync& sync,
                    const Reconstruction& reconstruction, const std::vector<Segment>& segments) {
  const common::Clock expected =
      sync.alignment.offset_ns ? inputs.timeline.ClockOf(sync.alignment) : inputs.ExpectedClock();
  const Evidence evidence = PoseEvidence(segments, inputs.sensors);
  Matching matching = sync.stabilised && !inputs.CorrectionIsLogged()
                          ? Matching()
                          : Search(evidence, inputs, expected);
  // That is how the reconstruction reports pictures whose skew a stabiliser has removed.
  const auto deskewed = std::ranges::find(reconstruction.findings, true, &Finding::provisional);
  const bool is_deskewed = deskewed != reconstruction.findings.end();
  if (is_deskewed && matching.outcome == Outcome::kMismatch) matching = {Outcome::kStabilised};

  // A correction that leaves more than noise would turn gravity wrongly.
  if (inputs.CorrectionIsLogged() && matching.outcome == Outcome::kMatched &&
      (!matching.estimates[0].consistent || matching.shake_share)) {
    matching = {};
  }

  RefuseRunaway(inputs.options, matching);

  const bool from_poses = PosesKnowBetter(matching, sync, inputs.sensors);
  Realignment result{from_poses ? DecideWithGain(inputs, segments, evidence,
                                                 reconstruction.lens_sigma_share, matching)
                                : KeepSync(inputs, sync),
                     from_poses};
  if (is_deskewed && !result.stabilised && !result.corrected && !matching.shake_share) {
    result.findings.push_back({deskewed->code, deskewed->severity, deskewed->message});
  }
  return result;
}

}  // namespace plumbline::sync
