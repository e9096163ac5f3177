#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "validate/evaluation/estimates.h"

namespace plumbline::cli {

// The methods in these tables, in order of appearance and with names that differ. A row's sequence
// is respelt as in `sequences`, if it can mean only one of them. Throws Error.
std::vector<validate::Estimates> ReadEstimates(const std::vector<std::filesystem::path>& files,
                                               const std::vector<std::string>& sequences,
                                               std::vector<std::string>& warnings);

}  // namespace plumbline::cli
