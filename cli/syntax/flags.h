#pragma once

#include <vector>

#include "cli/pipeline/arguments.h"
#include "cli/syntax/command.h"

// The flags, in the groups that commands share. They write into the Arguments that they are given.

namespace plumbline::cli {

using Flags = std::vector<Flag>;

Flag Required(Flag flag);
Flag Switch(const std::string& name, bool& target, const std::string& help);
Flag RecordingsOperand(Arguments& arguments, bool repeats);
Flag OutputFlag(std::filesystem::path& target, const std::string& value, const std::string& help);

// A flag or an operand that may be repeated.
Flag List(const std::string& name, const std::string& value, auto& target,
          const std::string& help) {
  const auto add = [&target](const std::string& text) { target.emplace_back(text); };
  return {.name = name, .value = value, .help = help, .set = add, .repeats = true};
}

// Those that mean the same in every command that takes them.
struct SharedFlags {
  Flag dataset, sequence, seed, force, jobs, threads, json, strict, quiet;
};
SharedFlags SharedFlagsOf(Arguments& arguments);

// The options of each stage or command.
Flags IngestFlags(Arguments& arguments);
Flags SyncFlags(Arguments& arguments);
Flags CalibrateFlags(Arguments& arguments);
Flags ReconstructFlags(Arguments& arguments);
Flags ValidateFlags(Arguments& arguments);
Flags BuildFlags(Arguments& arguments);
Flags ExportFlags(Arguments& arguments);
Flags PublishFlags(Arguments& arguments);
Flags SimulateFlags(Arguments& arguments);
Flags EffectFlags(Arguments& arguments);

}  // namespace plumbline::cli
