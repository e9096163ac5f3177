#include "export/report/facts.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "common/scores/difficulty.h"
#include "export/output/text.h"
#include "export/report/figures.h"
#include "export/report/html.h"
#include "export/report/reprojection.h"

namespace plumbline::exports {
namespace {

std::string FactHtml(std::string_view term, std::string_view value, std::string_view meaning,
                     bool wide = false) {
  return fmt::format(R"(<div{}><dt>{}</dt><dd>{}</dd><dd class="muted">{}</dd></div>)",
                     wide ? R"( class="wide")" : "", term, EscapeHtml(value), EscapeHtml(meaning));
}

std::string CameraText(const std::vector<Camera>& cameras) {
  std::set<std::string_view> models;
  std::set<double> focals_px;
  for (const Camera& camera : cameras) {
    models.insert(ToString(camera.model));
    focals_px.insert(LensOf(camera).focal_px.x());
  }
  const Eigen::Vector2d first_px = LensOf(cameras[0]).focal_px;
  const std::string name = first_px.x() == first_px.y()
                               ? "f"
                               : fmt::format("fy/fx = {:.3f}, fx", first_px.y() / first_px.x());
  const std::string text =
      fmt::format("{}, {} = {:.1f}", fmt::join(models, ", "), name, *focals_px.begin());
  if (cameras.size() == 1) return text + " px";
  return fmt::format("{} to {:.1f} px in {} cameras", text, *focals_px.rbegin(), cameras.size());
}

std::string_view SourceMeaning(GravitySource source) {
  if (source == GravitySource::kImu) return "From the raw gyro and accelerometer.";
  if (source == GravitySource::kOsFused) return "As the phone's system estimated it.";
  return source == GravitySource::kVio ? "From the app's tracking, which uses vision too."
                                       : "Imported with the recording.";
}

std::string RecordingFacts(const SequenceInfo& info, const Sequence& sequence) {
  const Recording& recording = sequence.recording;
  std::string html = FactHtml("Format", recording.format, "How the recording was saved.");
  if (recording.width > 0) {
    html += FactHtml(
        "Video",
        fmt::format("{} × {}, {:.1f} s", recording.width, recording.height, DurationS(sequence)),
        "In pixels as stored.");
  }
  if (const int copies = CopiedFrames(sequence); copies > 0) {
    html += FactHtml("Copied frames", fmt::format("{} of {}", copies, info.frames),
                     "They repeat the frame before, need no pose, and are not counted as lost.");
  }
  html +=
      FactHtml("Gravity source", ToString(info.gravity_source), SourceMeaning(info.gravity_source));
  if (info.time_offset_s) {
    html += FactHtml("Time offset", OffsetText(*info.time_offset_s, info.time_offset_sigma_s),
                     "The IMU's clock minus the frames', at mid-sequence; ± is one sigma.");
  }
  if (info.drift_ppm) {
    html += FactHtml("Clock drift", fmt::format("{:.0f} ppm", *info.drift_ppm),
                     "The offset grows by this many microseconds a second.");
  }
  if (info.readout_s) {
    html += FactHtml("Readout", fmt::format("{:.1f} ms", 1e3 * *info.readout_s),
                     "From the first row's exposure to the last's; 0 for a global shutter.");
  }
  return html;
}

std::string PairsFact(const std::vector<Pair>& pairs) {
  if (pairs.empty()) return FactHtml("Pairs", "none", "");
  std::set<int> gaps;
  std::array<int, 3> counts = {};
  for (const Pair& pair : pairs) {
    gaps.insert(pair.frame2 - pair.frame1);
    ++counts.at(static_cast<std::size_t>(common::DifficultyOf(pair)));
  }
  return FactHtml("Pairs",
                  fmt::format("{}, {}{} apart", pairs.size(),
                              gaps.size() > 1 ? fmt::format("{} to ", *gaps.begin()) : "",
                              Count(*gaps.rbegin(), "frame")),
                  fmt::format("{} easy, {} medium (rotation over 10° or overlap under 0.7), {} "
                              "hard (over 20° or under 0.4).",
                              counts[0], counts[1], counts[2]));
}

std::string ReprojectionMeaning(const Sequence& sequence) {
  const std::optional<Shutter>& shutter = sequence.reconstruction->shutter;
  const bool rolling = shutter && shutter->readout_s > 0;
  const std::string meaning =
      fmt::format("The median distance from an inlier observation to its point's projection{}.",
                  rolling ? ", with the rolling shutter modelled" : "");
  const std::optional<ExportedReprojection> plain = ReprojectAsExported(sequence, false);
  if (!plain) return meaning;
  const std::string colmap = fmt::format(
      "{} COLMAP gives {} px for the colmap export: it takes the mean of each point's mean, over "
      "all "
      "observations within 4 px",
      meaning, Figure(plain->mean_px));
  const auto deskewed = rolling ? ReprojectAsExported(sequence, true) : std::nullopt;
  if (!deskewed) return colmap + ".";
  return fmt::format(
      "{}, and its cameras have no rolling shutter, without which the median is {} px. "
      "With --deskew it gives {} px: that undoes the camera's rotation during the readout, but not "
      "its translation.",
      colmap, Figure(plain->median_px), Figure(deskewed->mean_px));
}

}  // namespace

std::string FactsHtml(const SequenceInfo& info, const Sequence& sequence) {
  std::string html = RecordingFacts(info, sequence);
  const std::optional<Reconstruction>& made = sequence.reconstruction;
  if (made && !made->cameras.empty()) {
    html += FactHtml("Camera", CameraText(made->cameras), "COLMAP's model, and its focal length.");
  }
  if (sequence.validation) html += PairsFact(sequence.validation->pairs);
  if (made && made->reprojection_px) {
    html += FactHtml("Reprojection", Figure(made->reprojection_px) + " px",
                     ReprojectionMeaning(sequence), /*wide=*/true);
  }
  return "<dl>" + html + "</dl>\n";
}

}  // namespace plumbline::exports
