#include "cli/pipeline/plan.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "capture/camera/calibration.h"
#include "capture/profile/imu_profile.h"
#include "cli/pipeline/recordings.h"
#include "common/system/sha256.h"
#include "schema/error.h"

extern "C" {
#include <libavutil/avutil.h>
}

namespace plumbline::cli {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::json;

std::vector<InputFile> HashModel(const fs::path& dir) {
  std::vector<fs::path> paths;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(dir, ignored)) {
    const fs::path stem = entry.path().stem();
    if (entry.is_regular_file() && (stem == "cameras" || stem == "images" || stem == "points3D")) {
      paths.push_back(entry.path());
    }
  }
  if (paths.empty()) {
    throw Error(dir, "holds no COLMAP model", "name the folder with cameras, images and points3D");
  }
  std::ranges::sort(paths);
  std::vector<InputFile> files;
  for (const fs::path& path : paths) files.push_back(HashFile(path));
  return files;
}

// An option that is not given is left out, so that a new one does not outdate existing datasets.
Json OptionsOf(Stage stage, const Arguments& arguments) {
  Json options = Json::object();
  const auto note = [&](bool given, const char* name, const Json& value) {
    if (given) options[name] = value;
  };
  switch (stage) {
    case Stage::kIngest:
      note(!arguments.ingest.columns.empty(), "columns", arguments.ingest.columns);
      note(arguments.ingest.accel_sign.has_value(), "accel_sign",
           arguments.ingest.accel_sign == capture::AccelSign::kUp ? "up" : "down");
      break;
    case Stage::kSync:
      if (const auto& offset = arguments.sync.time_offset_ns) options["time_offset_ns"] = *offset;
      if (const auto& q = arguments.sync.cam_from_imu) {
        options["mount"] = {q->w(), q->x(), q->y(), q->z()};
      }
      if (const auto& ppm = arguments.sync.max_drift_ppm) options["max_drift_ppm"] = *ppm;
      note(arguments.sync.imu_profile.has_value(), "imu_profile", true);
      break;
    case Stage::kReconstruct:
      note(arguments.reconstruct.features == reconstruct::Features::kSift, "features", "sift");
      note(arguments.reconstruct.calibration.has_value(), "calibration", true);
      note(arguments.reconstruct.model_dir.has_value(), "model", true);
      note(arguments.seed != 0, "seed", arguments.seed);
      break;
    case Stage::kFuse:
      break;
    case Stage::kValidate:
      if (const auto& gaps = arguments.validate.gaps; !gaps.empty()) {
        options["gap"] = gaps.size() == 1 ? Json(gaps[0]) : Json(gaps);
      }
      note(arguments.validate.pairs != 0, "pairs", arguments.validate.pairs);
      note(arguments.validate.matches == validate::MatchSource::kSift, "matches", "sift");
      note(arguments.validate.all_solvers, "all_solvers", true);
      note(arguments.seed != 0, "seed", arguments.seed);
      break;
  }
  return options;
}

}  // namespace

Plan::Plan(const Arguments& arguments, Stage first, Stage last)
    : arguments_(arguments), first_(first), last_(last) {
  if (!arguments.imu_profile.empty()) {
    arguments_.sync.imu_profile = capture::ReadImuProfile(arguments.imu_profile);
    sync_inputs_.push_back(HashFile(arguments.imu_profile));
  }
  if (const auto& model_dir = arguments.reconstruct.model_dir) {
    reconstruct_inputs_ = HashModel(*model_dir);
  }
  if (!arguments.calibration.empty()) {
    arguments_.reconstruct.calibration = capture::ReadCalibration(arguments.calibration);
    reconstruct_inputs_.push_back(HashFile(arguments.calibration));
  }
  if (!arguments.ingest.masks.empty()) {
    const capture::MaskFiles masks = capture::FindMasks(arguments.ingest.masks);
    common::Sha256 hash;
    for (const fs::path& file : masks.files) {
      const InputFile& input = mask_inputs_.emplace_back(HashFile(file));
      hash.Add((masks.shared ? "" : input.name) + "/" + input.sha256);  // A name tells the frame.
    }
    masks_sha256_ = hash.Finish();
  }
  arguments_.reconstruct.seed = arguments.seed;
  arguments_.validate.seed = arguments.seed;
}

std::optional<Stage> Plan::FirstDue(const std::vector<Provenance>& history) const {
  if (arguments_.force) return first_;
  for (const Stage stage : kStages) {
    if (stage < first_ || stage > last_) continue;
    const auto done = std::ranges::find(history, stage, &Provenance::stage);
    if (done == history.end()) return stage;
    Provenance wanted = ProvenanceOf(stage);
    // The fingerprint vouches for the recording's files, and the options for the masks.
    if (stage == Stage::kIngest) wanted.inputs = done->inputs;
    if (!SameRecipe(*done, wanted)) return stage;
  }
  return std::nullopt;
}

std::optional<StoredRecording> Plan::Find(const Dataset& dataset,
                                          const std::string& fingerprint) const {
  std::optional<StoredRecording> best;
  for (const SequenceInfo& info : dataset.Sequences()) {
    if (info.fingerprint != fingerprint) continue;
    const std::optional<Stage> due = FirstDue(dataset.History(info.name));
    if (!due) return StoredRecording{info.name};
    if (!best || due > best->due) best = {info.name, due};
  }
  return best;
}

Provenance Plan::ProvenanceOf(Stage stage, const std::string& colmap_version) const {
  Json versions = {{"plumbline", PLUMBLINE_VERSION}};
  if (stage == Stage::kIngest) versions["libav"] = av_version_info();
  if (!colmap_version.empty()) versions["colmap"] = colmap_version;
  Json options = OptionsOf(stage, arguments_);
  std::vector<InputFile> inputs;
  if (stage == Stage::kSync) inputs = sync_inputs_;
  if (stage == Stage::kReconstruct) inputs = reconstruct_inputs_;
  if (stage == Stage::kIngest && !mask_inputs_.empty()) {
    options["masks"] = masks_sha256_;
    inputs = mask_inputs_;
  }
  return {stage, options.dump(-1, ' ', false, Json::error_handler_t::replace), versions.dump(),
          inputs};
}

sync::SyncOptions SyncOptionsOf(const Provenance& sync) {
  const Json stored = Json::parse(sync.options);
  sync::SyncOptions options;
  if (stored.contains("time_offset_ns")) {
    options.time_offset_ns = stored["time_offset_ns"].get<std::int64_t>();
  }
  if (stored.contains("max_drift_ppm"))
    options.max_drift_ppm = stored["max_drift_ppm"].get<double>();
  if (stored.contains("mount")) {
    const auto q = stored["mount"].get<std::array<double, 4>>();
    options.cam_from_imu = Eigen::Quaterniond(q[0], q[1], q[2], q[3]);
  }
  return options;
}

bool SameRecipe(const Provenance& a, const Provenance& b) {
  return a.options == b.options &&
         std::ranges::equal(a.inputs, b.inputs, {}, &InputFile::sha256, &InputFile::sha256);
}

}  // namespace plumbline::cli
