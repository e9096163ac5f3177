#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "export/grade/wording.h"

namespace plumbline::exports {

// One error of each kind for each pair.
struct PlottedMethod {
  std::string name;
  std::vector<double> pose_deg;  // The larger of the other two.
  std::vector<double> rotation_deg;
  std::vector<double> translation_deg;
};

struct EvaluationPlot {
  std::vector<PlottedMethod> methods;
  std::optional<double> rotation_sigma_deg;  // The truth's.
  std::optional<double> translation_sigma_deg;
  std::vector<TextTable> tables;
  std::vector<std::string> remarks;
};

// An .svg gets the curves of the pose error; any other name a page with all of it. An earlier plot
// is replaced, and any other file refused.
void WritePlot(const EvaluationPlot& plot, const std::filesystem::path& path);

}  // namespace plumbline::exports
