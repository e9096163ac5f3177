#include "export/publish/publication.h"

#include <fmt/ranges.h>

#include <algorithm>

#include "export/formats/tables.h"
#include "export/output/text.h"
#include "export/publish/credits.h"
#include "export/publish/records.h"
#include "export/publish/split.h"
#include "schema/error.h"

namespace plumbline::exports {
namespace {

bool AsksToPublish(const PublishOptions& options) {
  return !(options.licence + options.title + options.url + options.date).empty() ||
         !options.authors.empty() || !options.split.empty() || options.synthetic.has_value();
}

bool WarnOfPeople(const Job& job) {
  const std::vector<Finding> findings = CurrentFindings(job.scene.stored());
  const auto found = std::ranges::find(findings, "moving_objects", &Finding::code);
  if (found == findings.end()) return false;
  const std::optional<FrameRange>& frames = found->frames;
  job.Warn(fmt::format(
      "its pictures may show people, as moving_objects was found{}. Nothing is blurred, so look at "
      "them before you share this export",
      frames ? fmt::format(" in frames {} to {}", frames->first, frames->last) : ""));
  return true;
}

}  // namespace

Publication::Publication(const Dataset& dataset, const Format& format, const ExportOptions& options,
                         std::vector<std::string>& warnings)
    : dataset_(dataset),
      format_(format),
      options_(options.publish),
      gravity_(options.gravity),
      warnings_(warnings),
      wanted_(AsksToPublish(options_)) {
  if (!options_.authors.empty() && ParseAuthors(options_.authors).empty()) {
    throw Error("--authors", "names nobody", "give names as 'Family, Given; Family, Given'");
  }
  if (options_.title.empty()) options_.title = dataset.path().stem();
  if (options_.split.empty()) return;
  splits_ = SplitSequences(dataset.Sequences(), options_.split, warnings);
}

void Publication::Add(const Job& job) {
  const Sequence& stored = job.scene.stored();
  const std::string& name = job.scene.name();
  PublishedSequence sequence{
      .name = name,
      .stem = job.scene.stem(),
      .split = splits_.empty() ? "all" : splits_.at(name),
      .verdict = stored.validation ? ToString(stored.validation->verdict) : "not validated",
      .gravity_source = ToString(stored.recording.gravity_source),
      .has_pictures = format_.has_pictures && job.scene.video() != nullptr};
  sequence.has_moving_objects = sequence.has_pictures && WarnOfPeople(job);
  if (!wanted_) return;
  sequence.inputs = dataset_.History(name).at(0).inputs;
  WriteRecords(job, static_cast<int>(sequences_.size()), sequence.split);
  if (!splits_.empty()) {
    Table table(job, "splits.csv", "stem,split", true);
    table.Add(fmt::format("{},{}", sequence.stem, sequence.split));
    table.Flush();
  }
  sequences_.push_back(std::move(sequence));
}

void Publication::WarnOfWhatIsMissing() {
  for (std::size_t k = 0; k < options_.split.size(); ++k) {
    if (options_.split[k] > 0 &&
        std::ranges::count(sequences_, kSplitNames.at(k), &PublishedSequence::split) == 0) {
      warnings_.push_back(fmt::format("the {} split is empty", kSplitNames.at(k)));
    }
  }
  if (!options_.licence.empty() && LicenceOf(options_.licence).url.empty()) {
    warnings_.emplace_back(
        "the licence is no usual SPDX identifier, such as CC-BY-4.0, and no address; it is written "
        "as mere words");
  }
  std::vector<std::string_view> flags;
  if (options_.licence.empty()) flags.emplace_back("--licence");
  if (options_.authors.empty()) flags.emplace_back("--authors");
  if (options_.url.empty()) flags.emplace_back("--url");
  if (options_.date.empty()) flags.emplace_back("--date");
  if (!options_.synthetic) flags.emplace_back("--synthetic");
  if (flags.empty()) return;
  warnings_.push_back(
      fmt::format("to complete croissant.json for publishing, add {}", fmt::join(flags, ", ")));
}

std::string Publication::Write(const OutputDir& output) {
  if (!wanted_) return "";
  WarnOfWhatIsMissing();
  output.Append("croissant.json", Croissant(sequences_, format_.name, options_, gravity_, output));
  std::string section =
      "\n## Use\n\n- `croissant.json` describes the dataset, and the tables in `records/`.\n";
  if (!splits_.empty()) section += "- `splits.csv` gives each whole sequence its split.\n";
  if (!options_.authors.empty()) {
    output.Append("CITATION.cff", Citation(options_));
    section += "- `CITATION.cff` names the authors.\n";
  }
  if (const Licence licence = LicenceOf(options_.licence); !options_.licence.empty()) {
    section += fmt::format("- The licence is {}.\n",
                           licence.spdx_id.empty() ? "in `croissant.json`" : licence.spdx_id);
  }
  return section;
}

}  // namespace plumbline::exports
