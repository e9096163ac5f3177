#pragma once

#include <string>
#include <vector>

#include "validate/evaluation/estimates.h"

namespace plumbline::validate {

// What may make a method's score worse than it deserves: rows that name no pair, and a mistaken
// convention.
std::vector<std::string> EstimateWarnings(const Benchmark& benchmark, const std::string& method,
                                          const MatchedEstimates& matched);

}  // namespace plumbline::validate
