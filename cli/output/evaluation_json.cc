#include <fmt/format.h>

#include "cli/output/evaluation.h"
#include "export/json_values.h"

namespace plumbline::cli {
namespace {

using exports::OrNull;
using nlohmann::ordered_json;

std::string AucKey(std::size_t k) { return fmt::format("auc{:g}", validate::kAucLimitsDeg[k]); }

ordered_json GroupJson(const validate::GroupScore& score) {
  ordered_json json = {{"pairs", score.pairs},
                       {"missing", score.missing},
                       {"rotation_deg", OrNull(score.rotation_deg)},
                       {"translation_deg", OrNull(score.translation_deg)}};
  for (std::size_t k = 0; k < score.auc_percent.size(); ++k) {
    json[AucKey(k)] = OrNull(score.auc_percent[k]);
  }
  return json;
}

ordered_json GroupsJson(const std::vector<validate::GroupScore>& scores) {
  ordered_json json = ordered_json::object();
  for (const validate::GroupScore& score : scores) json[score.group] = GroupJson(score);
  return json;
}

ordered_json IntervalsJson(const validate::MethodScore& method) {
  ordered_json json;
  for (std::size_t k = 0; k < method.auc_intervals.size(); ++k) {
    json[AucKey(k)] = {method.auc_intervals[k].low, method.auc_intervals[k].high};
  }
  if (const std::optional<validate::Interval>& behind = method.behind_best_interval) {
    json["auc10_behind_best"] = {behind->low, behind->high};
  }
  return json;
}

ordered_json MethodJson(const validate::MethodScore& method) {
  ordered_json json = {{"method", method.method}};
  json.update(GroupJson(method.all));
  json["interval"] = IntervalsJson(method);
  json["auc10_behind_best"] = OrNull(method.behind_best);
  json["unresolved"] = {{"rotation", method.rotation_unresolved},
                        {"translation", method.translation_unresolved}};
  json["by_difficulty"] = GroupsJson(method.by_difficulty);
  json["by_sequence"] = GroupsJson(method.by_sequence);
  json["short_baseline"] = {{"pairs", method.short_baseline.pairs},
                            {"missing", method.short_baseline.missing},
                            {"rotation_deg", OrNull(method.short_baseline.rotation_deg)}};
  json["invalid"] = method.rows.invalid;
  json["reversed"] = method.rows.reversed;
  json["duplicates"] = method.rows.duplicates;
  json["unknown"] = method.rows.unknown;
  return json;
}

}  // namespace

std::string EvaluationJson(const validate::Evaluation& evaluation) {
  ordered_json json = MethodJson(evaluation.methods.at(0));
  for (const validate::MethodScore& method : evaluation.methods) {
    json["methods"].push_back(MethodJson(method));
  }
  json["left_out"] = {{"bad_sequence", evaluation.left_out.bad_sequence},
                      {"no_overlap", evaluation.left_out.no_overlap},
                      {"short_baseline", evaluation.left_out.short_baseline}};
  json["truth"] = {{"rotation_sigma_deg", OrNull(evaluation.rotation_sigma_deg)},
                   {"translation_sigma_deg", OrNull(evaluation.translation_sigma_deg)}};
  json["blocks"] = evaluation.blocks;
  json["warnings"] = evaluation.warnings;
  return json.dump(2, ' ', false, ordered_json::error_handler_t::replace) + '\n';
}

}  // namespace plumbline::cli
