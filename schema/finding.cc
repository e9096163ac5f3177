#include "schema/finding.h"

#include <array>

namespace plumbline {

Verdict VerdictOf(std::span<const Finding> findings) {
  Verdict verdict = Verdict::kGood;
  for (const Finding& finding : findings) {
    if (finding.severity == Severity::kError) return Verdict::kBad;
    if (finding.severity == Severity::kWarning) verdict = Verdict::kUsable;
  }
  return verdict;
}

std::string_view ToString(Severity severity) {
  constexpr std::array<std::string_view, 3> kNames = {"note", "warning", "error"};
  return kNames.at(static_cast<std::size_t>(severity));
}

std::string_view ToString(Verdict verdict) {
  constexpr std::array<std::string_view, 3> kNames = {"good", "usable", "bad"};
  return kNames.at(static_cast<std::size_t>(verdict));
}

}  // namespace plumbline
