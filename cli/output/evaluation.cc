#include "cli/output/evaluation.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "cli/output/text.h"

namespace plumbline::cli {
namespace {

using validate::Evaluation;
using validate::GroupScore;
using validate::MethodScore;

std::string PercentCell(std::optional<double> value) {
  return value ? fmt::format("{:.2f}", *value) : "–";
}

std::string AngleCell(std::optional<double> value_deg) {
  return value_deg ? fmt::format("{:.3f}", *value_deg) : "–";
}

std::string IntervalCell(const validate::Interval& interval) {
  return fmt::format("{:.1f} to {:.1f}", interval.low, interval.high);
}

exports::TextTable ScoreHead(const std::string& first) {
  return {.head = {{"", "", "", "rotation", "translation", "AUC", "AUC", "AUC"},
                   {first, "pairs", "missing", "median °", "median °", "5°", "10°", "20°"}},
          .numbers = 7};
}

std::vector<std::string> ScoreRow(const std::string& label, const GroupScore& score) {
  std::vector<std::string> row = {label, fmt::to_string(score.pairs), fmt::to_string(score.missing),
                                  AngleCell(score.rotation_deg), AngleCell(score.translation_deg)};
  for (const std::optional<double>& auc : score.auc_percent) row.push_back(PercentCell(auc));
  return row;
}

exports::TextTable GroupTable(const Evaluation& evaluation, const std::string& heading,
                              std::vector<GroupScore> MethodScore::*groups) {
  exports::TextTable table = ScoreHead(heading);
  for (std::size_t k = 0; k < (evaluation.methods[0].*groups).size(); ++k) {
    for (const MethodScore& method : evaluation.methods) {
      const GroupScore& score = (method.*groups)[k];
      if (score.pairs == 0) continue;
      table.body.push_back(ScoreRow(
          score.group + (evaluation.methods.size() > 1 ? ": " + method.method : ""), score));
    }
  }
  return table;
}

exports::TextTable IntervalTable(const Evaluation& evaluation) {
  const bool several = evaluation.methods.size() > 1;
  exports::TextTable table{.head = {{"95% interval", "AUC 5°", "AUC 10°", "AUC 20°"}},
                           .numbers = 4};
  if (several) table.head[0].emplace_back("behind best, 10°");
  for (const MethodScore& method : evaluation.methods) {
    if (!method.behind_best_interval) continue;
    std::vector<std::string>& row = table.body.emplace_back(1, method.method);
    std::ranges::transform(method.auc_intervals, std::back_inserter(row), IntervalCell);
    if (!several) continue;
    row.push_back(method.behind_best == 0.0 ? "best" : IntervalCell(*method.behind_best_interval));
  }
  return table;
}

std::vector<exports::TextTable> EvaluationTables(const Evaluation& evaluation) {
  exports::TextTable all = ScoreHead("method");
  exports::TextTable apart{.head = {{"short baselines", "pairs", "missing", "rotation median °"}},
                           .numbers = 3};
  for (const MethodScore& method : evaluation.methods) {
    if (method.all.pairs > 0) all.body.push_back(ScoreRow(method.method, method.all));
    if (method.short_baseline.pairs == 0) continue;
    apart.body.emplace_back(ScoreRow(method.method, method.short_baseline)).resize(4);
  }
  std::vector<exports::TextTable> tables = {
      all, IntervalTable(evaluation),
      GroupTable(evaluation, "difficulty", &MethodScore::by_difficulty)};
  if (evaluation.methods[0].by_sequence.size() > 1) {
    tables.push_back(GroupTable(evaluation, "sequence", &MethodScore::by_sequence));
  }
  tables.push_back(apart);
  std::erase_if(tables, [](const exports::TextTable& table) { return table.body.empty(); });
  return tables;
}

// "LEAD 3 of this, 1 of that.", or nothing if all counts are 0.
void AddCounts(const std::string& lead, const std::vector<std::pair<int, std::string_view>>& counts,
               std::vector<std::string>& remarks) {
  std::vector<std::string> parts;
  for (const auto& [count, words] : counts) {
    if (count > 0) parts.push_back(fmt::format("{} {}", count, words));
  }
  if (!parts.empty()) remarks.push_back(fmt::format("{} {}.", lead, fmt::join(parts, ", ")));
}

std::string SigmaRemark(const Evaluation& evaluation) {
  if (!evaluation.rotation_sigma_deg) return "The truth's own error is unknown for these pairs.";
  return fmt::format("The truth's median sigma is {}° in rotation and {}° in translation.",
                     AngleCell(evaluation.rotation_sigma_deg),
                     AngleCell(evaluation.translation_sigma_deg));
}

std::vector<std::string> EvaluationRemarks(const Evaluation& evaluation) {
  std::vector<std::string> remarks = {SigmaRemark(evaluation)};
  for (const MethodScore& method : evaluation.methods) {
    std::vector<std::string_view> parts;
    if (method.rotation_unresolved) parts.emplace_back("rotation");
    if (method.translation_unresolved) parts.emplace_back("translation");
    if (!parts.empty()) {
      remarks.push_back(fmt::format(
          "{} is closer than the truth can resolve in {}: its median is under two sigmas.",
          method.method, fmt::join(parts, " and ")));
    }
    if (method.all.missing > 0) {
      remarks.push_back(fmt::format("{} has no usable estimate for {}, counted as 180° off.",
                                    method.method, Counted(method.all.missing, "pair")));
    }
    AddCounts("Rows of " + method.method + ":",
              {{method.rows.invalid, "empty, NaN or zero"},
               {method.rows.reversed, "in reverse order and inverted"},
               {method.rows.duplicates, "repeated"}},
              remarks);
  }
  AddCounts("Pairs left out of the AUC:",
            {{evaluation.left_out.bad_sequence, "of bad sequences (see --include-bad)"},
             {evaluation.left_out.no_overlap, "without overlap"},
             {evaluation.left_out.short_baseline, "with a short baseline"}},
            remarks);
  return remarks;
}

}  // namespace

std::string EvaluationText(const Evaluation& evaluation) {
  std::string text;
  for (const exports::TextTable& table : EvaluationTables(evaluation)) {
    text += FormatTable(table, 0) + '\n';
  }
  for (const std::string& remark : EvaluationRemarks(evaluation)) text += remark + '\n';
  return text;
}

exports::EvaluationPlot PlotOf(const Evaluation& evaluation) {
  exports::EvaluationPlot plot{.rotation_sigma_deg = evaluation.rotation_sigma_deg,
                               .translation_sigma_deg = evaluation.translation_sigma_deg,
                               .tables = EvaluationTables(evaluation),
                               .remarks = EvaluationRemarks(evaluation)};
  std::ranges::copy(evaluation.warnings, std::back_inserter(plot.remarks));
  for (const MethodScore& method : evaluation.methods) {
    exports::PlottedMethod& plotted = plot.methods.emplace_back();
    plotted.name = method.method;
    for (const validate::PoseError& error : method.errors) {
      plotted.pose_deg.push_back(error.LargerDeg());
      plotted.rotation_deg.push_back(error.rotation_deg);
      plotted.translation_deg.push_back(error.translation_deg);
    }
  }
  return plot;
}

}  // namespace plumbline::cli
