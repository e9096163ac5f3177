#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace plumbline {

enum class Severity {
  kNote,     // Seen and dealt with; the results are unharmed.
  kWarning,  // Some results are missing, weaker than usual or unchecked.
  kError,    // The results should not be used.
};

// First to last, both included.
struct FrameRange {
  int first = 0;
  int last = 0;
};

// What was measured, whether it was corrected, and what to do.
struct Finding {
  std::string code;  // Listed in docs/findings.md.
  Severity severity = Severity::kNote;
  std::string message;
  std::optional<FrameRange> frames;  // Nothing: the whole sequence.
  bool provisional = false;          // Shown only until the fuse stage has judged it afresh.
};

enum class Verdict { kGood, kUsable, kBad };

// Any error is bad; otherwise any warning is usable.
Verdict VerdictOf(std::span<const Finding> findings);

std::string_view ToString(Severity severity);
std::string_view ToString(Verdict verdict);

}  // namespace plumbline
