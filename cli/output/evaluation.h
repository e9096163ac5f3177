#pragma once

#include <string>

#include "export/evaluation/plot.h"
#include "validate/evaluation/evaluation.h"

// What `evaluate` shows. docs/evaluate.md lists the JSON's keys.

namespace plumbline::cli {

std::string EvaluationText(const validate::Evaluation& evaluation);
std::string EvaluationJson(const validate::Evaluation& evaluation);
exports::EvaluationPlot PlotOf(const validate::Evaluation& evaluation);

}  // namespace plumbline::cli
