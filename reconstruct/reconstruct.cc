#include "reconstruct/reconstruct.h"

#include <fmt/format.h>

#include <algorithm>

#include "reconstruct/assemble.h"
#include "reconstruct/colmap/mapper.h"
#include "reconstruct/findings.h"
#include "reconstruct/keyframes.h"
#include "reconstruct/refine/calibrate.h"
#include "reconstruct/refine/grow.h"
#include "reconstruct/refine/triangulate.h"
#include "reconstruct/seed.h"
#include "reconstruct/veto/cores.h"
#include "reconstruct/veto/parallax.h"
#include "reconstruct/veto/veto.h"
#include "schema/error.h"

namespace plumbline {
namespace {

// COLMAP's poses know no rolling shutter, so they are held to less than ours.
constexpr double kSeedSigmaPx = 1.0;
constexpr double kSeedLeniency = 5;

constexpr double kMinRetryS = 1.0;
constexpr double kGainNoise = 0.001;  // What a perfect gyro and lens still show.

// The order of the steps. docs/ground-truth.md gives the reason for each.
class Reconstructor {
 public:
  Reconstructor(const Recording& recording, const Tracks& tracks, const Sync& sync,
                const ReconstructOptions& options, const Progress& progress)
      : options_(options),
        progress_(progress),
        footage_(recording, tracks, sync),
        start_(StartingCamera(recording, sync, options)),
        scene_{Optics(start_), kSeedSigmaPx * footage_.pixel_scale},
        veto_(footage_),
        given_shutter_(sync.stabilised ? std::nullopt : recording.shutter) {
    adjust_.each_iteration = [this] { Report(); };
    if (!options.calibration) adjust_.free_terms.set(Optics::kFocal).set(Optics::kK1);
    scene_.optics.SetShutter(given_shutter_.value_or(Shutter()));
    keyframes_ = ChooseKeyframes(footage_, LensOf(start_), {0, footage_.FrameCount() - 1});
  }

  Reconstruction Run(FrameSource* frames) {
    Seed(frames);
    CalibrateWithOrWithoutGyro();
    Extend();
    RetryGaps();
    Polish();
    return Finish();
  }

 private:
  void Report(std::optional<double> done_share = std::nullopt) {
    done_share_ = done_share.value_or(done_share_);
    progress_("refining", done_share_);
  }

  void Seed(FrameSource* frames) {
    std::vector<ColmapModel> models;
    if (options_.model_dir) {
      models.push_back(ReadColmapModel(*options_.model_dir, options_.scratch_dir));
    } else if (std::ssize(keyframes_) >= kMinKeyViews) {
      models = RunMapper(footage_,
                         {.keyframes = keyframes_,
                          .camera = start_,
                          .refine_camera = !options_.calibration,
                          .sift_frames = options_.features == Features::kSift ? frames : nullptr},
                         options_, progress_);
    }
    for (const ColmapModel& model : models) {
      auto poses =
          PosesByFrame(model, footage_.FrameCount(), options_.model_dir.value_or("colmap"));
      if (options_.model_dir) SnapKeyframes(keyframes_, poses);
      if (!poses.empty()) scene_.models.push_back(SeedModel(footage_, poses));
    }
    const auto camera = BestCamera(footage_, models);
    if (camera && !options_.calibration) scene_.optics.SetLens(LensOf(*camera));
    Report(0.0);
  }

  void Refit() {
    Triangulate(footage_, scene_);
    Adjust(adjust_, scene_.optics, scene_.models);
    Triangulate(footage_, scene_);
  }

  void Calibrate() {
    Triangulate(footage_, scene_);
    veto_.Apply(kSeedLeniency, scene_);
    Report(0.02);
    PoseAllFrames(footage_, options_.threads, scene_);  // For the motion during each keyframe.
    const bool estimate_shutter = footage_.interval_s < kMaxVideoIntervalS;
    if (estimate_shutter) adjust_.free_terms.set(Optics::kReadoutX).set(Optics::kReadoutY);
    Report(0.05);
    Refit();
    Report(0.15);
    PoseAllFrames(footage_, options_.threads, scene_);
    Refit();
    Report(0.25);
    if (scene_.models.empty()) return;
    Scene sample = CalibrationSample(scene_);
    shutter_measured_ = estimate_shutter && ChooseShutter(footage_.interval_s, adjust_, sample);
    if (!shutter_measured_) sample.optics.SetShutter(given_shutter_.value_or(Shutter()));
    if (!options_.calibration) ChooseLensModel(footage_, adjust_, sample);
    scene_.optics = sample.optics;
    Refit();
    Report(0.45);
  }

  // Poses that disagree with the gyro nearly everywhere are kept only if they are beyond doubt.
  void CalibrateWithOrWithoutGyro() {
    const auto mostly_contradicted = [&](const Scene& scene) {
      return scene.models.empty() || GyroCheck(footage_, scene.models).FailedShare() > 0.5;
    };
    auto state = std::tie(scene_, adjust_, shutter_measured_, footage_.gyro);
    const auto save = [&] { return std::tuple(scene_, adjust_, shutter_measured_, footage_.gyro); };
    const auto seeded = save();
    const bool suspect = !scene_.models.empty() && mostly_contradicted(scene_);
    Calibrate();
    if (!suspect || !mostly_contradicted(scene_)) return;

    const auto with_gyro = save();
    state = seeded;
    footage_.gyro = Gyro({}, 0);
    Calibrate();
    if (BeyondDoubt(footage_, scene_)) {
      findings_.push_back(GyroAtFault());
    } else {
      state = with_gyro;
    }
  }

  void Judge() {
    veto_.Apply(1, scene_);
    std::erase_if(scene_.models,
                  [&](const Model& model) { return !ShowsParallax(scene_.optics, model); });
  }

  void Extend() {
    PoseAllFrames(footage_, options_.threads, scene_);
    Judge();
    if (footage_.gyro.Empty() && footage_.interval_s < kMaxVideoIntervalS) BreakIntoCores(scene_);
    Triangulate(footage_, scene_);
    Report(0.5);
    GrowModels(footage_, keyframes_, veto_, scene_, [this] { Report(); });
    Report(0.6);
  }

  // With the lens known, COLMAP may manage what it could not at first.
  void RetryGaps() {
    if (scene_.models.empty()) return;
    std::vector<bool> missing(footage_.FrameCount(), true);
    for (const Model& model : scene_.models) {
      std::fill(missing.begin() + model.views.begin()->first,
                missing.begin() + model.views.rbegin()->first + 1, false);
    }
    Scene retried{scene_.optics, kSeedSigmaPx * footage_.pixel_scale};
    for (const FrameRange& gap : FindRuns(missing)) {
      if (footage_.time_s[gap.last] - footage_.time_s[gap.first] < kMinRetryS) continue;
      const std::vector<int> keyframes = ChooseKeyframes(footage_, scene_.optics.GetLens(), gap);
      if (std::ssize(keyframes) < kMinKeyViews) continue;
      const MapperInput input{keyframes, scene_.optics.GetCamera(), /*refine_camera=*/false};
      for (const ColmapModel& model :
           RunMapper(footage_, input, options_, [this](std::string_view, double) { Report(); })) {
        retried.models.push_back(
            SeedModel(footage_, PosesByFrame(model, footage_.FrameCount(), "colmap")));
      }
    }
    if (retried.models.empty()) return;
    for (int round = 0; round < 2; ++round) {
      Triangulate(footage_, retried);
      Adjust({.each_iteration = adjust_.each_iteration}, retried.optics, retried.models);
    }
    std::ranges::move(retried.models, std::back_inserter(scene_.models));
    Triangulate(footage_, scene_);
    Report(0.65);
    Extend();
  }

  void Polish() {
    for (const double done_share : {0.8, 0.9}) {
      PoseAllFrames(footage_, options_.threads, scene_);
      Refit();
      Report(done_share);
    }
    PoseAllFrames(footage_, options_.threads, scene_);
    PoseMargins(footage_, veto_, scene_);
    Report(0.92);
    Judge();
    Report(0.95);
  }

  Reconstruction Finish() {
    Reconstruction reconstruction = Assemble(scene_, footage_.FrameCount());
    // What was fitted to poses that were then refused is no calibration.
    if (options_.calibration || scene_.models.empty()) reconstruction.cameras = {start_};
    const bool measured = shutter_measured_ && reconstruction.segments > 0;
    reconstruction.shutter = measured ? scene_.optics.GetShutter() : given_shutter_;
    reconstruction.findings = ExplainGaps(footage_, reconstruction, veto_.Contradicted());
    std::ranges::move(findings_, std::back_inserter(reconstruction.findings));
    const double gain_error = GyroCheck(footage_, scene_.models).GainError();
    const bool estimated = !options_.calibration && !scene_.models.empty();
    const double fit_share = estimated ? FocalSigmaShare(adjust_, CalibrationSample(scene_)) : 0;
    // The fit cannot see its own bias. The gyro can, though the fault may as well be the gyro's.
    reconstruction.lens_sigma_share =
        std::hypot(fit_share, std::max(0.0, std::abs(gain_error) - kGainNoise));
    if (auto finding = JudgeFocalLength(fit_share, gain_error)) {
      reconstruction.findings.push_back(std::move(*finding));
    }
    Report(1.0);
    return reconstruction;
  }

  const ReconstructOptions& options_;
  const Progress& progress_;
  Footage footage_;
  Camera start_;
  Scene scene_;
  Veto veto_;
  // An app may give the whole sensor's readout though the video is a crop, so ours comes first.
  std::optional<Shutter> given_shutter_;
  bool shutter_measured_ = false;
  std::vector<int> keyframes_;
  AdjustOptions adjust_;
  std::vector<Finding> findings_;
  double done_share_ = 0.0;
};

}  // namespace

Reconstruction Reconstruct(const Recording& recording, const Tracks& tracks, const Sync& sync,
                           FrameSource* frames, const ReconstructOptions& options,
                           const Progress& progress) {
  const auto has_pose = [](const RecordedFrame& frame) {
    return frame.given_cam_from_world.has_value();
  };
  if (std::ranges::any_of(recording.frames, has_pose)) {
    return ImportPoses(recording,
                       options.calibration ? options.calibration : recording.nominal_camera);
  }
  if (tracks.frames.empty() || (options.features == Features::kSift && frames == nullptr)) {
    throw Error(recording.name, "it has neither a video nor poses of its own",
                "put the video beside the log, and ingest it again");
  }
  return Reconstructor(recording, tracks, sync, options, progress).Run(frames);
}

}  // namespace plumbline
