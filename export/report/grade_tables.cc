#include <fmt/format.h>

#include "export/report/figures.h"
#include "export/report/html.h"

namespace plumbline::exports {

std::string TableHtml(const TextTable& table) {
  const auto row_html = [&](const std::vector<std::string>& cells, std::string_view tag) {
    std::string html = "<tr>";
    for (std::size_t k = 0; k < cells.size(); ++k) {
      const bool number = k <= table.numbers;
      const bool large = k > 0 && (cells[k].starts_with('*') || cells[k].starts_with("large"));
      html += fmt::format(R"(<{0} class="{1}{2}"><bdi>{3}</bdi></{0}>)", tag,
                          k == 0   ? "name"
                          : number ? "number"
                                   : "tight",
                          large ? " large" : "", EscapeHtml(cells[k]));
    }
    return html + "</tr>\n";
  };
  std::string rows;
  for (const std::vector<std::string>& cells : table.head) rows += row_html(cells, "th");
  for (const std::vector<std::string>& cells : table.body) rows += row_html(cells, "td");
  return "<div class=\"scroll\"><table class=\"grade\">\n" + rows + "</table></div>\n";
}

std::string GradeHtml(const Grade& grade) {
  const GradeText text = WordGrade(grade);
  std::string remarks;
  for (const std::string& remark : text.remarks) remarks += "<li>" + EscapeHtml(remark) + "</li>\n";
  return fmt::format("<h3>The IMU: {}</h3>\n<div class=\"beside\">{}<ul>\n{}</ul></div>\n",
                     EscapeHtml(text.headline),
                     text.errors.body.empty() ? "" : TableHtml(text.errors), remarks);
}

std::string ComparisonHtml(std::span<const NamedGrade> grades) {
  if (grades.size() < 2) return "";
  return fmt::format("<h2>The IMUs compared</h2>\n<p class=\"muted\">{}</p>\n{}",
                     EscapeHtml(kComparisonKey), TableHtml(CompareGrades(grades)));
}

}  // namespace plumbline::exports
