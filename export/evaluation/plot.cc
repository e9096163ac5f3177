#include "export/evaluation/plot.h"

#include "export/output/replace_file.h"
#include "export/report/chart.h"
#include "export/report/figures.h"
#include "export/report/html.h"
#include "schema/error.h"

namespace plumbline::exports {
namespace {

Chart MethodsChart(const EvaluationPlot& plot, std::vector<double> PlottedMethod::*errors_deg,
                   const std::string& title, const Axis& axis, std::optional<double> sigma_deg) {
  Chart chart(title, axis, {"pairs within it (%)", 0, 101});
  for (std::size_t k = 0; k < plot.methods.size(); ++k) {
    Curve curve = Cdf(plot.methods[k].*errors_deg);
    if (!curve.empty()) curve.emplace_back(Eigen::Vector2d(180, 100));
    chart.Line(curve, {kPalette[k % kPalette.size()], 1.5, k < kPalette.size() ? "none" : "5 3"},
               plot.methods[k].name);
  }
  if (sigma_deg) {
    chart.Line({Eigen::Vector2d(*sigma_deg, 0), Eigen::Vector2d(*sigma_deg, 100)},
               {.colour = kQuietColour, .dashes = "3 2"}, "the truth's median sigma");
  }
  return chart;
}

Chart PoseChart(const EvaluationPlot& plot) {
  return MethodsChart(plot, &PlottedMethod::pose_deg, "Pose error",
                      {"the larger of rotation and translation error (°)", 0, 20}, std::nullopt);
}

std::string PlotPage(const EvaluationPlot& plot) {
  std::string html = "<h1>Relative pose errors</h1>\n<div class=\"charts\">\n";
  html += PoseChart(plot).Html("An AUC is a curve's mean height up to 5°, 10° or 20°.");
  html += MethodsChart(plot, &PlottedMethod::rotation_deg, "Rotation error",
                       {"rotation error (°)", 0.001, 100, true}, plot.rotation_sigma_deg)
              .Html();
  html += MethodsChart(plot, &PlottedMethod::translation_deg, "Translation error",
                       {"translation error (°)", 0.001, 100, true}, plot.translation_sigma_deg)
              .Html();
  html += "</div>\n";
  for (const std::string& remark : plot.remarks) html += "<p>" + EscapeHtml(remark) + "</p>\n";
  for (const TextTable& table : plot.tables) html += TableHtml(table);
  return HtmlPage("Plumbline evaluation", html);
}

}  // namespace

void WritePlot(const EvaluationPlot& plot, const std::filesystem::path& path) {
  const bool svg = path.extension() == ".svg";
  const std::string text = svg ? PoseChart(plot).Svg() : PlotPage(plot);
  // Up to its title, every such page is the same, and differs from a dataset's report.
  if (!MayReplace(path, svg ? std::string(kSvgSignature) : text.substr(0, text.find("</title>")))) {
    throw Error(path, "exists and is not a plot by `plumbline evaluate`",
                "move it away, or name another file");
  }
  ReplaceFile(path, text);
}

}  // namespace plumbline::exports
