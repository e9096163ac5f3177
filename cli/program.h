#pragma once

#include <string>
#include <vector>

namespace plumbline {

// Runs the command that `words` spell, reports any failure, and returns the exit status.
int RunProgram(const std::vector<std::string>& words);

}  // namespace plumbline
