#pragma once

#include <string>
#include <vector>

#include "export/grade/wording.h"
#include "schema/dataset.h"

namespace plumbline::cli {

std::string FormatTable(const exports::TextTable& table, std::size_t indent);

// A sequence's verdict or last stage, and its main figures.
std::string FormatSequence(const SequenceInfo& info);

// The gravest first, down to `least`.
std::string FormatFindings(std::vector<Finding> findings, Severity least = Severity::kNote);

// How good the IMU is, in a few indented lines.
std::string FormatGrade(const exports::Grade& grade);

// The same for several sequences, in one table after an empty line. Nothing for fewer than two.
std::string FormatComparison(std::span<const exports::NamedGrade> grades);

// What `check` found in a sequence that has come as far as sync.
std::string FormatCheck(const Sequence& sequence);

// "1 pair", "2 pairs".
std::string Counted(std::size_t count, const std::string& noun);

// Lines of at most 80 bytes, long words permitting: `lead`, then `text` in a column that starts at
// `indent`, below the lead if that is too long.
std::string Wrap(const std::string& lead, std::size_t indent, const std::string& text);

}  // namespace plumbline::cli
