#include "cli/output/text.h"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>
#include <utility>

#include "export/output/text.h"
#include "schema/units.h"

namespace plumbline::cli {
namespace {

std::string FormatOffset(const std::optional<double>& offset_s,
                         const std::optional<double>& sigma_s) {
  return offset_s ? "time offset " + exports::OffsetText(*offset_s, sigma_s) : "no time offset";
}

// Wrapped, with the further lines indented more than the first.
std::string Hang(std::size_t indent, const std::string& text) {
  return Wrap("", indent + 2, text).erase(0, 2);
}

// In characters of UTF-8.
std::size_t WidthOf(const std::string& cell) {
  return std::ranges::count_if(cell, [](unsigned char byte) { return (byte & 0xc0) != 0x80; });
}

}  // namespace

std::string FormatTable(const exports::TextTable& table, std::size_t indent) {
  std::vector<std::vector<std::string>> rows = table.head;
  rows.insert(rows.end(), table.body.begin(), table.body.end());
  std::vector<std::size_t> widths(rows.front().size());
  for (const std::vector<std::string>& row : rows) {
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], WidthOf(row[k]));
  }
  std::string text;
  for (const std::vector<std::string>& row : rows) {
    text.append(indent, ' ');
    for (std::size_t k = 0; k < row.size(); ++k) {
      const std::string padding(widths[k] - WidthOf(row[k]), ' ');
      text += (k > 0 && k <= table.numbers ? padding + row[k] : row[k] + padding) + "  ";
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

std::string FormatSequence(const SequenceInfo& info) {
  std::string text = info.verdict
                         ? fmt::format("{}: {}\n", info.name, ToString(*info.verdict))
                         : fmt::format("{}: done up to {}\n", info.name, ToString(info.stage));
  text += "  " + Counted(info.frames, "frame");
  if (info.stage >= Stage::kReconstruct) {
    text += fmt::format(", {} posed in {}", info.posed_frames, Counted(info.segments, "segment"));
  }
  if (info.stage == Stage::kValidate) text += ", " + Counted(info.pairs, "pair");
  text += fmt::format("\n  gravity source {}", ToString(info.gravity_source));
  if (info.stage >= Stage::kSync) {
    text += ", " + FormatOffset(info.time_offset_s, info.time_offset_sigma_s);
  }
  if (info.readout_s) text += fmt::format(", readout {:.1f} ms", 1e3 * *info.readout_s);
  return text + '\n';
}

std::string FormatFindings(std::vector<Finding> findings, Severity least) {
  std::ranges::stable_sort(findings, std::greater(), &Finding::severity);
  std::string text;
  for (const Finding& finding : findings) {
    if (finding.severity < least) break;
    const std::string frames =
        finding.frames
            ? fmt::format(", frames {} to {}", finding.frames->first, finding.frames->last)
            : "";
    text += Wrap(fmt::format("  {}: {}{}", ToString(finding.severity), finding.code, frames), 4,
                 finding.message);
  }
  return text;
}

std::string FormatGrade(const exports::Grade& grade) {
  const exports::GradeText words = exports::WordGrade(grade);
  std::string text = Hang(2, "IMU: " + words.headline);
  if (!words.errors.body.empty()) text += FormatTable(words.errors, 4);
  for (const std::string& remark : words.remarks) {
    text += Hang(4, remark);
  }
  return text;
}

std::string FormatComparison(std::span<const exports::NamedGrade> grades) {
  if (grades.size() < 2) return "";
  return "\nThe IMUs compared:\n" + FormatTable(exports::CompareGrades(grades), 2) +
         Wrap("", 2, std::string(exports::kComparisonKey));
}

std::string FormatCheck(const Sequence& sequence) {
  const std::vector<Finding> findings = CurrentFindings(sequence);
  const ImuAlignment alignment = FinestAlignment(sequence);
  std::optional<double> offset_s;
  if (alignment.offset_ns) offset_s = ToSeconds(*alignment.offset_ns);
  return fmt::format("{}: {}\n  {} recording of {}, {}\n{}{}", sequence.recording.name,
                     ToString(VerdictOf(findings)), sequence.recording.format,
                     Counted(sequence.recording.frames.size(), "frame"),
                     FormatOffset(offset_s, alignment.offset_sigma_s),
                     FormatGrade(exports::GradeOf(sequence)), FormatFindings(findings));
}

std::string Counted(std::size_t count, const std::string& noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string Wrap(const std::string& lead, std::size_t indent, const std::string& text) {
  constexpr std::size_t kWidth = 80;
  std::string done;
  std::string line = lead;
  if (!lead.empty() && lead.size() + 2 > indent) done = std::exchange(line, "") + '\n';
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    if (line.size() > indent && line.size() + 1 + word.size() > kWidth) {
      done += std::exchange(line, "") + '\n';
    }
    line.resize(line.size() > indent ? line.size() + 1 : indent, ' ');
    line += word;
  }
  return done + line + '\n';
}

}  // namespace plumbline::cli
