#include <algorithm>

#include "cli/commands/commands.h"
#include "cli/output/evaluation.h"
#include "cli/pipeline/estimates.h"
#include "cli/pipeline/target.h"
#include "export/evaluation/axes.h"
#include "schema/error.h"

namespace plumbline::cli {
namespace {

using validate::TruthSequence;

TruthSequence::Use UseOf(const SequenceInfo& info, const Arguments& arguments) {
  using enum TruthSequence::Use;
  if (!arguments.sequences.empty()) {
    return std::ranges::count(arguments.sequences, info.name) > 0 ? kScored : kNotAsked;
  }
  return info.verdict == Verdict::kBad && !arguments.exporting.include_bad ? kBad : kScored;
}

std::vector<TruthSequence> LoadTruth(const Dataset& dataset, const Arguments& arguments,
                                     std::vector<std::string>& warnings) {
  for (const SequenceInfo& info : SelectSequences(dataset, arguments.sequences)) {
    if (!info.verdict) warnings.push_back(info.name + ": it has no pairs until it is validated");
  }
  std::vector<TruthSequence> truth;
  for (const SequenceInfo& info : dataset.Sequences()) {
    TruthSequence& one = truth.emplace_back(TruthSequence{info.name, UseOf(info, arguments)});
    if (!info.verdict) continue;
    Sequence sequence = dataset.LoadWithoutMatches(info.name);
    one.upright_from_stored = exports::UprightFromStored(sequence);
    one.pairs = std::move(sequence.validation->pairs);
  }
  return truth;
}

void RequirePairs(const Dataset& dataset, const validate::Benchmark& benchmark) {
  if (!benchmark.scored.empty() || !benchmark.short_baseline.empty()) return;
  if (benchmark.left_out.bad_sequence > 0) {
    throw Error(dataset.path(), "only sequences whose verdict is bad have pairs to score",
                "see why with `plumbline info`, or pass --include-bad");
  }
  throw Error(dataset.path(), "there is no pair to score",
              "finish it with `plumbline build`, or choose pairs with `plumbline validate`");
}

}  // namespace

ExitStatus RunEvaluate(const Arguments& arguments, Console& console) {
  const Dataset dataset = Dataset::Open(arguments.dataset);
  std::vector<std::string> warnings;
  const std::vector<TruthSequence> truth = LoadTruth(dataset, arguments, warnings);
  const validate::Benchmark benchmark = validate::MakeBenchmark(truth, arguments.exporting.upright);
  RequirePairs(dataset, benchmark);
  std::vector<std::string> names;
  for (const TruthSequence& sequence : truth) names.push_back(sequence.name);

  validate::Evaluation evaluation =
      validate::Evaluate(benchmark, ReadEstimates(arguments.inputs, names, warnings));
  evaluation.warnings.insert(evaluation.warnings.begin(), warnings.begin(), warnings.end());
  if (!arguments.output.empty()) exports::WritePlot(PlotOf(evaluation), arguments.output);
  for (const std::string& warning : evaluation.warnings) console.Warning(warning);
  console.Result(arguments.json ? EvaluationJson(evaluation) : EvaluationText(evaluation));
  return ExitStatus::kDone;
}

}  // namespace plumbline::cli
