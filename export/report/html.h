#pragma once

#include <string>
#include <string_view>

namespace plumbline::exports {

// Text that stays text, in an element or in a quoted attribute.
std::string EscapeHtml(std::string_view text);

// The same, with what stands between backticks set as code.
std::string MessageHtml(std::string_view message);

// How every report starts, so that one can be told from the user's other files.
inline constexpr std::string_view kReportSignature = "<!DOCTYPE html>\n<!-- Plumbline report -->\n";

// A whole page. It runs no script and may load nothing.
std::string HtmlPage(std::string_view title, std::string_view body_html);

// A label in the colour of a verdict or a severity.
std::string BadgeHtml(std::string_view word);

// To the report's section of that number.
std::string SequenceLink(std::string_view name, std::size_t number);

// A sentence in place of a figure that cannot be drawn.
std::string AbsentHtml(std::string_view reason);

}  // namespace plumbline::exports
