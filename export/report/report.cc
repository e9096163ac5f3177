#include "export/report/report.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "export/output/replace_file.h"
#include "export/output/text.h"
#include "export/report/chart.h"
#include "export/report/figures.h"
#include "export/report/html.h"
#include "export/scene/view.h"
#include "schema/error.h"

namespace plumbline::exports {
namespace {

// A label in the colour of a verdict or a severity.
std::string BadgeHtml(std::string_view word) {
  return fmt::format(R"(<span class="badge {0}">{0}</span>)", word);
}

std::string FindingsHtml(const Sequence& sequence) {
  std::vector<Finding> findings = CurrentFindings(sequence);
  if (findings.empty()) return "<p>No findings.</p>\n";
  std::ranges::stable_sort(findings, std::greater(), &Finding::severity);
  std::string rows;
  for (const Finding& finding : findings) {
    const std::optional<FrameRange>& frames = finding.frames;
    rows += fmt::format(
        "<tr><td>{}</td><td><code>{}</code></td><td class=\"message\">{}</td>"
        "<td class=\"tight muted\">{}</td></tr>\n",
        BadgeHtml(ToString(finding.severity)), EscapeHtml(finding.code),
        EscapeHtml(finding.message),
        frames ? fmt::format("frames {} to {}", frames->first, frames->last) : "");
  }
  return "<div class=\"scroll\"><table class=\"findings\">\n" + rows + "</table></div>\n";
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

std::string FactsHtml(const SequenceInfo& info, const Sequence& sequence) {
  std::string html;
  const auto add = [&](std::string_view term, std::string_view value) {
    html += fmt::format("<div><dt>{}</dt><dd>{}</dd></div>", term, EscapeHtml(value));
  };
  const Recording& recording = sequence.recording;
  add("Format", recording.format);
  if (recording.width > 0) {
    add("Video",
        fmt::format("{} × {}, {:.1f} s", recording.width, recording.height, DurationS(sequence)));
  }
  add("Gravity source", ToString(info.gravity_source));
  if (info.time_offset_s) {
    add("Time offset", OffsetText(*info.time_offset_s, info.time_offset_sigma_s));
  }
  if (info.drift_ppm) add("Clock drift", fmt::format("{:.0f} ppm", *info.drift_ppm));
  if (info.readout_s) add("Readout", fmt::format("{:.1f} ms", 1e3 * *info.readout_s));
  if (const std::optional<Reconstruction>& made = sequence.reconstruction) {
    if (!made->cameras.empty()) add("Camera", CameraText(made->cameras));
    if (made->reprojection_px) add("Reprojection", Figure(made->reprojection_px) + " px");
  }
  if (sequence.validation) {
    add("Pairs", fmt::format("{}, {} apart", info.pairs, Count(sequence.validation->gap, "frame")));
  }
  return "<dl>" + html + "</dl>\n";
}

std::string Part(std::string_view heading, std::string_view intro_html, std::string_view layout,
                 std::string_view figures) {
  return fmt::format("<h3>{}</h3>\n{}<div class=\"{}\">\n{}</div>\n", heading, intro_html, layout,
                     figures);
}

std::string SamplesIntro(const Sequence& sequence, std::span<const FrameInfo> frames) {
  const int turns = UprightQuarterTurns(frames, sequence.recording.rotation_tag_deg,
                                        sequence.recording.mirror_tag);
  std::string legend;
  for (const IgnoredTracks& kind : IgnoredTracksOf(sequence)) {
    legend += DotLegendEntry(fmt::format("{} tracks", kind.label), {kind.colour, 7});
  }
  if (!legend.empty()) legend = "<div class=\"legend\">" + legend + "</div>\n";
  return fmt::format(
      "<p class=\"muted\">From gravity: the horizon in blue, if it is in view, and "
      "down in yellow.{}</p>\n{}",
      turns == 0 ? ""
                 : fmt::format(" The stored pixels are turned {}° clockwise here.", 90 * turns),
      legend);
}

std::string VerdictHtml(const SequenceInfo& info) {
  return BadgeHtml(info.verdict ? ToString(*info.verdict) : "unfinished");
}

// All that the report says about one sequence: its findings first. `video` may be null.
std::string SequenceHtml(const SequenceInfo& info, const Sequence& sequence, PacketSource* video) {
  std::string html;
  if (!info.verdict) {
    html += fmt::format("<p>There is no verdict yet: the last finished stage is {}.</p>\n",
                        ToString(info.stage));
  }
  html += FindingsHtml(sequence);
  const std::vector<FrameInfo> frames = FinestFrames(sequence);
  if (frames.empty()) return html;
  html += FactsHtml(info, sequence);
  if (sequence.sync) html += GradeHtml(GradeOf(sequence));
  html += Part("Gyro against image motion", "", "charts", SyncFigures(sequence, frames));
  html += Part("Gravity and solvers against the poses", "", "charts",
               GravityFigure(sequence, frames) + ErrorFigures(SolverErrorsOf(sequence.validation)));
  html += Part("Trajectory", TimelineFigure(sequence, frames), "charts",
               TrajectoryFigures(sequence, frames));
  const std::string changes = IgnoredShareFigure(sequence) + LensFigures(sequence, frames);
  if (!changes.empty()) html += Part("Changes in the scene and the lens", "", "charts", changes);
  if (video) {
    html += Part("Sample frames", SamplesIntro(sequence, frames), "frames",
                 SampleFigures(sequence, frames, *video));
  }
  return html;
}

namespace fs = std::filesystem;

constexpr std::size_t kMostUnfolded = 3;  // With more sequences, each starts folded.

constexpr std::string_view kOverviewHead = R"(<div class="scroll"><table class="overview">
<tr><th>Verdict</th><th>Sequence</th><th>Warnings and errors</th><th class="number">Posed frames</th>
<th class="number">Segments</th><th class="number">Tilt in a pair (°)</th>
<th class="number">Tilt from the mean (°)</th><th class="number">Tilt from fused (°)</th>
<th class="number">Frames vetoed first</th>
<th class="number">OPT rotation (°)</th><th class="number">OPT translation (°)</th></tr>
)";

void CheckDestination(const fs::path& path) {
  if (MayReplace(path, kReportSignature)) return;
  throw Error(path.string(), "exists and is not a Plumbline report",
              "move it away, or name another file with `plumbline report -o`");
}

// What needs attention comes first.
int Urgency(const SequenceInfo& info) {
  if (!info.verdict) return 2;
  return *info.verdict == Verdict::kBad ? 3 : *info.verdict == Verdict::kUsable ? 1 : 0;
}

std::string OverviewRow(const SequenceInfo& info, const Sequence& sequence, std::size_t number) {
  std::set<std::string> codes;
  for (const Finding& finding : CurrentFindings(sequence)) {
    if (finding.severity != Severity::kNote) codes.insert(EscapeHtml(finding.code));
  }
  std::string row = fmt::format(
      R"(<tr><td>{}</td><td class="name"><a href="#sequence-{}"><bdi>{}</bdi></a></td><td>{}</td>)",
      VerdictHtml(info), number, EscapeHtml(info.name),
      codes.empty() ? "–" : fmt::format("<code>{}</code>", fmt::join(codes, ", ")));
  std::vector<std::string> cells = QualityCells(QualityOf(sequence));
  cells.insert(cells.begin(), {fmt::format("{} of {}", info.posed_frames, info.frames),
                               fmt::to_string(info.segments)});
  for (const std::string& cell : cells) {
    row += fmt::format(R"(<td class="number">{}</td>)", cell);
  }
  return row + "</tr>\n";
}

// Only the methods that ran on every sequence: others would be compared on different pairs.
std::string PooledErrorsHtml(std::span<const SolverErrors> sequences) {
  if (sequences.size() < 2) return "";
  SolverErrors pooled;
  for (const SolverErrors::value_type& entry : sequences.front()) {
    const Method& method = entry.first;
    if (!std::ranges::all_of(sequences,
                             [&](const SolverErrors& one) { return one.contains(method); })) {
      continue;
    }
    for (const SolverErrors& one : sequences) {
      std::ranges::copy(one.at(method).rotation_deg,
                        std::back_inserter(pooled[method].rotation_deg));
      std::ranges::copy(one.at(method).translation_deg,
                        std::back_inserter(pooled[method].translation_deg));
    }
  }
  return fmt::format(
      "<h2>Together: the {} sequences that are solved and not bad</h2>\n<div "
      "class=\"charts\">\n{}</div>\n",
      sequences.size(), ErrorFigures(pooled));
}

std::string Headline(const std::string& file_name, std::span<const SequenceInfo> infos) {
  std::string tally = Count(infos.size(), "sequence");
  for (const Verdict verdict : {Verdict::kGood, Verdict::kUsable, Verdict::kBad}) {
    const auto count = std::ranges::count(infos, std::optional(verdict), &SequenceInfo::verdict);
    if (count > 0) tally += fmt::format(", {} {}", count, ToString(verdict));
  }
  return fmt::format(
      "<h1><bdi>{}</bdi></h1>\n<p class=\"muted\">Plumbline {} report: {}. Angles are median "
      "errors against the poses; tilt is that of the measured gravity. A constant tilt shows only "
      "against the fused gravity. Vetoed frames lost their pose first, as it contradicted the "
      "gyro.</p>\n",
      EscapeHtml(file_name), PLUMBLINE_VERSION, tally);
}

}  // namespace

void WriteReport(const Dataset& dataset, const fs::path& path, const Progress& progress) {
  CheckDestination(path);
  std::vector<SequenceInfo> infos = dataset.Sequences();
  std::ranges::stable_sort(infos, std::greater(), Urgency);
  std::string rows;
  std::string sections;
  std::vector<SolverErrors> solved;
  std::vector<NamedGrade> grades;
  for (std::size_t k = 0; k < infos.size(); ++k) {
    progress("report", static_cast<double>(k) / infos.size());
    const SequenceInfo& info = infos[k];
    Sequence sequence = dataset.LoadWithoutMatches(info.name);
    if (!IgnoredTracksOf(sequence).empty()) sequence = dataset.Load(info.name);  // To draw them.
    SolverErrors errors = SolverErrorsOf(sequence.validation);
    if (!errors.empty() && info.verdict != Verdict::kBad) solved.push_back(std::move(errors));
    if (sequence.sync) grades.push_back({info.name, GradeOf(sequence)});
    rows += OverviewRow(info, sequence, k);
    sections += fmt::format(
        "<details{}><summary>{}<h2><bdi>{}</bdi></h2></summary>\n"
        "<div id=\"sequence-{}\">\n{}</div></details>\n",
        infos.size() <= kMostUnfolded ? " open" : "", VerdictHtml(info), EscapeHtml(info.name), k,
        SequenceHtml(info, sequence, dataset.OpenVideo(info.name).get()));
  }
  sections += PooledErrorsHtml(solved);
  const std::string file_name = dataset.path().filename().string();
  ReplaceFile(path, HtmlPage(file_name + ": Plumbline report",
                             fmt::format("{}{}{}</table></div>\n{}{}", Headline(file_name, infos),
                                         kOverviewHead, rows, ComparisonHtml(grades), sections)));
  progress("report", 1);
}

}  // namespace plumbline::exports
