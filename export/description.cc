#include "export/description.h"

#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "common/scores/pair_lists.h"
#include "export/grade_json.h"
#include "export/json_values.h"
#include "export/output/text.h"
#include "export/scene/quality.h"
#include "export/scene/scene.h"
#include "schema/units.h"

namespace plumbline::exports {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::string_view kReadme = R"(# Relative poses with gravity, in the `{format}` format

Made by Plumbline {version}. `manifest.json` has each sequence's name, quality figures and findings,
and the options, input hashes and program versions that made it. `sha256sum -c SHA256SUMS` checks
the files.

## Files

{layout}
## Conventions

These hold wherever the section above does not say otherwise.

- Camera axes are x right, y down, z forward, of the exported pixels. The centre of the top-left
  pixel is (0.5, 0.5). Camera models are COLMAP's.
- A pose (R, t) is world-to-camera: X_cam = R X_world + t. Quaternions are Hamilton's, and matrices
  are listed by rows. A pair's pose takes camera 1 to camera 2: X_2 = R X_1 + t.
- Poses come from the images alone, or were imported. Each segment has a world and a scale of its
  own, and no pair spans two. The unit is the metre only in segments marked `metric`.
- `down` is the unit vector of gravity in camera axes. {gravity}
- Gravity's sigma is the expected root-mean-square angle of the error of `down`, in degrees. It
  includes the constant part, so it does not average out over frames.{sigma}
- {pixels}
- Matches, where the format has them, are {matches}. Outliers are included.
  {deskew}
- STEM is the sequence's name in a form that is safe for files. Frames are numbered from 0.

## Quality

Medians, in degrees, over each whole sequence as it was validated. Tilt is the disagreement of the
measured gravity with the poses: between a pair's frames, from the segment's mean, and from the
visual-inertial fit's gravity. Only that last, fused tilt shows a constant error. Vetoed frames
lost their pose before the tilts were taken, because it contradicted the gyro. The last two columns
are the errors of the OPT solver with the measured gravity, or with the fused one if they say so.

| STEM | Verdict | Gravity source | Frames | Pairs | Pair tilt | Sequence tilt | Fused tilt | Vetoed frames | Rotation | Translation |
|---|---|---|---|---|---|---|---|---|---|---|
{rows})";

// Names and messages may hold bytes that are not UTF-8.
std::string Dump(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json OptionsJson(const ExportOptions& options) {
  return {{"gravity", ToString(options.gravity)},
          {"matches", options.matches == ExportMatches::kSift ? "sift" : "tracks"},
          {"undistort", options.undistort},
          {"upright", options.upright},
          {"deskew", options.deskew},
          {"min_overlap", OrNull(options.pairs.min_overlap)},
          {"min_baseline_m", OrNull(options.pairs.min_baseline_m)},
          {"max_rotation_sigma_deg", OrNull(options.pairs.max_rotation_sigma_deg)},
          {"max_translation_sigma_deg", OrNull(options.pairs.max_translation_sigma_deg)}};
}

Json SegmentsJson(const Scene& scene) {
  Json segments = Json::array();
  for (const std::vector<int>& frames : scene.Segments()) {
    segments.push_back({{"segment", scene.SegmentAt(frames.front())},
                        {"first_frame", frames.front()},
                        {"last_frame", frames.back()},
                        {"posed_frames", frames.size()},
                        {"metric", scene.frames()[frames.front()].metric}});
  }
  return segments;
}

Json QualityJson(const Sequence& sequence, const Quality& quality) {
  const ImuAlignment alignment = FinestAlignment(sequence);
  const std::optional<Shutter>& shutter = sequence.reconstruction->shutter;
  Json json = TiltJson(sequence);
  json.update(
      Json{{"opt_rotation_error_deg", OrNull(quality.opt_rotation_deg)},
           {"opt_translation_error_deg", OrNull(quality.opt_translation_deg)},
           {"opt_fused_rotation_error_deg", OrNull(quality.opt_fused_rotation_deg)},
           {"opt_fused_translation_error_deg", OrNull(quality.opt_fused_translation_deg)},
           {"reprojection_px", OrNull(sequence.reconstruction->reprojection_px)},
           {"time_offset_s", alignment.offset_ns ? Json(ToSeconds(*alignment.offset_ns)) : Json()},
           {"time_offset_sigma_s", OrNull(alignment.offset_sigma_s)},
           {"readout_s", shutter ? Json(shutter->readout_s) : Json()}});
  return json;
}

Json HistoryJson(const std::vector<Provenance>& history) {
  Json stages = Json::array();
  for (const Provenance& stage : history) {
    Json inputs = Json::array();
    for (const InputFile& input : stage.inputs) {
      inputs.push_back({{"name", input.name}, {"bytes", input.bytes}, {"sha256", input.sha256}});
    }
    stages.push_back({{"stage", ToString(stage.stage)},
                      {"options", Json::parse(stage.options)},
                      {"versions", Json::parse(stage.versions)},
                      {"inputs", inputs}});
  }
  return stages;
}

std::string Readme(const Format& format, const ExportOptions& options, const std::string& rows) {
  const std::string pixels =
      fmt::format("Pixels are {}, and {}.",
                  options.upright ? "turned upright by quarter turns"
                                  : "as stored, with no rotation tag applied",
                  options.undistort ? "undistorted" : "keep the lens's distortion");
  return fmt::format(
      kReadme, fmt::arg("format", format.name), fmt::arg("version", PLUMBLINE_VERSION),
      fmt::arg("layout", format.layout), fmt::arg("pixels", pixels), fmt::arg("rows", rows),
      fmt::arg("gravity",
               options.gravity == ExportGravity::kFused
                   ? "Here it is **fused**: it comes from\n  the poses and one visual-inertial fit "
                     "for each segment, so it is not independent of the poses."
                   : "Its source is listed below: `imu` (raw\n  inertial data, independent of the "
                     "poses), `os_fused` (the phone's own estimate), `vio` (ARKit,\n  which uses "
                     "vision) or `given` (imported)."),
      fmt::arg(
          "sigma",
          options.gravity == ExportGravity::kFused
              ? " Here it is the\n  uncertainty of the segment's tilt, the same for all its frames."
              : ""),
      fmt::arg("matches",
               options.matches == ExportMatches::kSift
                   ? "SIFT matches"
                   : "tracked features, or SIFT matches\n  for a pair that few tracks reach"),
      fmt::arg("deskew", options.deskew ? "They and the images are corrected for the camera's "
                                          "rotation during the rolling shutter's readout."
                                        : "Rolling shutter is not taken out."));
}

}  // namespace

void Description::Add(const Job& job, const Written& written,
                      const std::vector<Provenance>& history) {
  const Sequence& sequence = job.scene.stored();
  const Quality quality = QualityOf(sequence);
  const std::string_view source = ToString(sequence.recording.gravity_source);
  std::optional<std::string_view> verdict;
  if (sequence.validation) verdict = ToString(sequence.validation->verdict);
  const int gap = ExportedGap(job.scene, job.options);
  entries_.push_back(Dump({{"sequence", job.scene.name()},
                           {"stem", job.scene.stem()},
                           {"verdict", OrNull(verdict)},
                           {"gravity_source", source},
                           {"recording_format", sequence.recording.format},
                           {"frames", written.frames},
                           {"pairs", written.pairs},
                           {"gap", common::HaveOneGap(job.pairs, gap) ? Json(gap) : Json()},
                           {"turned_clockwise_deg", 90 * job.scene.quarter_turns()},
                           {"segments", SegmentsJson(job.scene)},
                           {"quality", QualityJson(sequence, quality)},
                           {"imu_grade", GradeJson(sequence)},
                           {"findings", FindingsJson(CurrentFindings(sequence))},
                           {"provenance", HistoryJson(history)}}));
  quality_rows_ += fmt::format("| `{}` | {} | {} | {} | {} | {} |\n", job.scene.stem(),
                               verdict.value_or("not validated"), source, written.frames,
                               written.pairs, fmt::join(QualityCells(quality), " | "));
}

void Description::Write(const Format& format, const ExportOptions& options,
                        const std::vector<std::string>& warnings, const OutputDir& output) const {
  Json manifest = {{"generator", "plumbline"},
                   {"version", PLUMBLINE_VERSION},
                   {"format", format.name},
                   {"options", OptionsJson(options)},
                   {"warnings", warnings}};
  for (const std::string& entry : entries_) manifest["sequences"].push_back(Json::parse(entry));
  output.Append("manifest.json", Dump(manifest));
  output.Append("README.md", Readme(format, options, quality_rows_));
}

}  // namespace plumbline::exports
