#include "export/export.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "export/description.h"
#include "export/formats/format.h"
#include "export/formats/pixel_warnings.h"
#include "export/output/text.h"
#include "export/publish/publication.h"
#include "export/scene/scene.h"
#include "schema/dataset.h"
#include "schema/error.h"

namespace plumbline::exports {
namespace {

std::array<Format, 12> Formats() {
  return {PhoneFormat(),       ColmapFormat(),     PosebenchFormat(), SuperGlueFormat(),
          GlueFactoryFormat(), NerfstudioFormat(), TumFormat(),       CsvFormat(),
          EurocFormat(),       KalibrFormat(),     KaptureFormat(),   Rosbag2Format()};
}

Format FindFormat(const std::string& name) {
  for (const Format& format : Formats()) {
    if (format.name == name) return format;
  }
  throw Error(name, "is not an export format",
              fmt::format("choose one of {}", fmt::join(ExportFormatNames(), ", ")));
}

void CheckRequest(const Dataset& dataset, const std::vector<std::string>& names,
                  const ExportOptions& options) {
  for (const std::string& name : options.sequences) {
    if (std::ranges::count(names, name) == 0) {
      throw Error(dataset.path().string(), fmt::format("has no sequence \"{}\"", name),
                  "`plumbline info` lists them");
    }
  }
  if (std::ranges::any_of(options.pairs.gaps, [](int gap) { return gap < 1; })) {
    throw Error("--gap", "is below 1", "give the number of frames between a pair's two");
  }
  const std::filesystem::path from_output =
      std::filesystem::relative(std::filesystem::absolute(dataset.path()),
                                std::filesystem::current_path() / options.output_dir);
  if (*from_output.begin() != "..") {
    throw Error(options.output_dir.string(), "holds the dataset itself",
                "name a new folder with -o");
  }
}

// Why the format cannot hold the scene.
std::optional<std::string> Obstacle(const Scene& scene, const Format& format,
                                    const ExportOptions& options) {
  if (!scene.stored().reconstruction) return "it is not reconstructed yet; run `plumbline build`";
  if (scene.Segments().empty()) return "it has no poses";
  if (format.needs_video && !scene.video()) return "this format needs a video, and it has none";
  if (scene.views().empty() && (format.needs_video || (options.undistort && scene.video()))) {
    return "it has no calibration";
  }
  return std::nullopt;
}

void WarnOfMissingGravity(const Job& job) {
  const std::vector<FrameInfo> stored = FinestFrames(job.scene.stored());
  int missing = 0;
  int fused = 0;  // Of those.
  for (std::size_t k = 0; k < stored.size(); ++k) {
    if (!stored[k].posed || job.scene.frames()[k].down) continue;
    ++missing;
    fused += stored[k].fused_down.has_value();
  }
  if (missing == 0) return;
  job.Warn(fmt::format(
      "no {}gravity for {}{}", job.options.gravity == ExportGravity::kFused ? "fused " : "",
      Count(missing, "posed frame"),
      fused == 0 ? "" : fmt::format("; --gravity fused has it for {} of them", fused)));
}

class Exporter {
 public:
  Exporter(const Dataset& dataset, const Format& format, const ExportOptions& options,
           const Progress& progress)
      : dataset_(dataset),
        format_(format),
        options_(options),
        progress_(progress),
        output_(options.output_dir, options.force),
        publication_(dataset, format, options, summary_.warnings) {}

  // Whether the user wants the sequence. Every sequence is offered before any is added.
  bool Accept(const SequenceInfo& info) {
    const bool named = std::ranges::count(options_.sequences, info.name) > 0;
    if (!options_.sequences.empty() && !named) return false;
    const Verdict verdict =
        info.verdict ? *info.verdict
                     : VerdictOf(CurrentFindings(dataset_.LoadWithoutMatches(info.name)));
    if (verdict == Verdict::kBad && !named && !options_.include_bad) {
      Warn(info.name, "left out, as its verdict is bad; --include-bad exports it");
      return false;
    }
    if (verdict == Verdict::kBad) Warn(info.name, "its verdict is bad");
    if (!info.verdict) Warn(info.name, "it has not been validated");
    if (info.gravity_source == GravitySource::kGiven) imported_names_.insert(info.name);
    return true;
  }

  void Add(const std::string& name, const std::string& stem) {
    const Scene scene(dataset_.Load(name), stem, dataset_.OpenVideo(name), options_);
    if (const std::optional<std::string> obstacle = Obstacle(scene, format_, options_)) {
      Warn(name, "left out, as " + *obstacle);
      return;
    }
    const std::vector<Pair> pairs =
        format_.has_pairs ? SelectPairs(scene, options_, summary_.warnings) : std::vector<Pair>();
    const Job job{scene, pairs, options_, output_, imported_names_, progress_, summary_.warnings};
    job.Reached("poses", 0);
    WarnOfMissingGravity(job);
    if (format_.expects_rectified) WarnOfUnrectifiedPixels(job);
    const Written written = format_.write(job);
    if (written.frames == 0) {
      Warn(name, "left out, as it has nothing that this format can hold");
      return;
    }
    if (format_.has_pairs && written.pairs == 0) Warn(name, "none of its pairs is exported");
    publication_.Add(job);
    description_.Add(job, written, dataset_.History(name));
    ++summary_.sequences;
    summary_.frames += written.frames;
    summary_.pairs += written.pairs;
  }

  ExportSummary Finish() {
    if (summary_.sequences == 0) {
      throw Error(dataset_.path().string(),
                  summary_.warnings.empty()
                      ? "holds no sequence"
                      : fmt::format("nothing to export ({})", fmt::join(summary_.warnings, ". ")),
                  "`plumbline info` shows what it holds");
    }
    const std::string use = publication_.Write(output_);
    description_.Write(format_, options_, summary_.warnings, output_);
    output_.Append("README.md", use);
    summary_.files = output_.Commit(progress_);
    return summary_;
  }

 private:
  void Warn(const std::string& name, const std::string& message) {
    summary_.warnings.push_back(name + ": " + message);
  }

  const Dataset& dataset_;
  const Format& format_;
  const ExportOptions& options_;
  const Progress& progress_;
  OutputDir output_;
  std::set<std::string> imported_names_;
  Description description_;
  ExportSummary summary_;
  Publication publication_;
};

}  // namespace

std::vector<std::string> ExportFormatNames() {
  std::vector<std::string> names;
  for (const Format& format : Formats()) names.emplace_back(format.name);
  return names;
}

ExportSummary Export(const Dataset& dataset, const ExportOptions& options,
                     const Progress& progress) {
  const Format format = FindFormat(options.format);
  const std::vector<SequenceInfo> infos = dataset.Sequences();
  std::vector<std::string> names;
  for (const SequenceInfo& info : infos) names.push_back(info.name);
  CheckRequest(dataset, names, options);

  ExportOptions effective = options;
  effective.undistort |= format.pinhole_only;
  Exporter exporter(dataset, format, effective, progress);
  std::vector<std::size_t> accepted;
  for (std::size_t k = 0; k < infos.size(); ++k) {
    if (exporter.Accept(infos[k])) accepted.push_back(k);
  }
  // From all names, so that a sequence's stem does not depend on which others are exported.
  const std::vector<std::string> stems = FileStems(names);
  for (const std::size_t k : accepted) exporter.Add(names[k], stems[k]);
  return exporter.Finish();
}

}  // namespace plumbline::exports
