#include "cli/system/sbatch.h"

#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cstring>
#include <fstream>
#include <utility>

#include "cli/system/interrupt.h"
#include "common/system/process.h"
#include "schema/error.h"

namespace plumbline::cli {
namespace {

using SlurmWords = std::vector<std::string>;

// The command without the variables that `unwanted` names.
SlurmWords WithoutVariables(const auto& unwanted, const SlurmWords& command) {
  SlurmWords words = {"env"};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string name(*entry, std::strcspn(*entry, "="));
    if (unwanted(name)) words.insert(words.end(), {"-u", name});
  }
  words.insert(words.end(), command.begin(), command.end());
  return words;
}

// From ID or ID;CLUSTER. Nothing for any other line, such as a warning.
std::optional<SlurmJob> ParseJob(std::string_view line) {
  const std::string_view id = line.substr(0, line.find(';'));
  if (id.empty() || id.find_first_not_of("0123456789") != std::string::npos) return std::nullopt;
  return SlurmJob{std::string(id), std::string(line.substr(std::min(id.size() + 1, line.size())))};
}

std::string OnOneLine(std::string output) {
  output.erase(output.find_last_not_of('\n') + 1);
  std::ranges::replace(output, '\n', ' ');
  return output;
}

// Removes an option however it is spelt: its name cut down to `shortest`, or its letter, which may
// follow others that take no value. Returns whether it was there.
bool TakeOption(std::string_view name, std::string_view shortest, char letter,
                SlurmWords& options) {
  const SlurmWords given = std::exchange(options, {});
  for (std::string word : given) {
    if (word.starts_with(shortest) && name.starts_with(word.substr(0, word.find('=')))) continue;
    for (std::size_t k = 1; word.starts_with('-') && k < word.size(); ++k) {
      if (word[k] == letter) {
        word.erase(k--, 1);
      } else if (std::string_view("HOQsvW").find(word[k]) == std::string::npos) {
        break;
      }
    }
    if (word != "-") options.push_back(word);
  }
  return options != given;
}

bool JobIsActive(const SlurmJob& job, const std::filesystem::path& list) {
  SlurmWords words = {"squeue", "--all", "--noheader", "--format=%F", "--jobs=" + job.id};
  if (!job.cluster.empty()) words.push_back("--clusters=" + job.cluster);
  const auto hides_jobs = [](const std::string& name) {
    return name.starts_with("SQUEUE_") || name == "SLURM_CLUSTERS";
  };
  bool listed = false;
  const common::ProcessResult result =
      common::RunProcess(WithoutVariables(hides_jobs, words), [&](std::string_view line) {
        ThrowIfInterrupted();
        listed = listed || ParseJob(line).has_value();
      });
  // Slurm forgets a job some minutes after its end.
  if (result.Succeeded() || result.output.find("Invalid job id") != std::string::npos)
    return listed;
  throw Error(
      list,
      "squeue cannot tell whether job " + job.id + " has ended (" + OnOneLine(result.output) + ")",
      "try again later, or delete this file if its jobs have ended");
}

}  // namespace

void RequireSlurm() {
  if (common::RunProcess({"sbatch", "--usage"}, [](std::string_view /*line*/) {
        ThrowIfInterrupted();
      }).started)
    return;
  throw Error("sbatch", "is not on PATH", "run this on a Slurm login node, or leave out --slurm");
}

bool AsksForArray(std::vector<std::string> sbatch_options) {
  return TakeOption("--array", "--ar", 'a', sbatch_options);
}

std::string ShellLine(const std::vector<std::string>& words) {
  std::string line;
  for (const std::string& word : words) {
    const bool plain = !word.empty() && std::ranges::all_of(word, [](unsigned char letter) {
      return std::isalnum(letter) != 0 ||
             std::string_view("_-./").find(letter) != std::string::npos;
    });
    std::string quoted = "'";
    for (const char letter : word) quoted += letter == '\'' ? "'\\''" : std::string(1, letter);
    line += (line.empty() ? "" : " ") + (plain ? word : quoted + '\'');
  }
  return line;
}

std::optional<SlurmJob> SubmitJob(const Submission& submission) {
  const std::filesystem::path& script = submission.script;
  if (!(std::ofstream(script) << "#!/bin/sh\ncd " << ShellLine({std::filesystem::current_path()})
                              << " || exit\n"
                              << submission.body << std::flush)) {
    throw Error(script, "cannot be written", "check the folder's permissions and free space");
  }
  SlurmWords words = submission.options;
  TakeOption("--quiet", "--qu", 'Q', words);  // It would hide the job's number.
  if (!submission.may_wait) TakeOption("--wait", "--wait", 'W', words);
  words.insert(words.begin(), {"sbatch", "--parsable"});
  words.push_back(std::filesystem::absolute(script));
  const auto interferes = [&](const std::string& name) {
    return name == "SBATCH_ARRAY_INX" || (name == "SBATCH_WAIT" && !submission.may_wait);
  };
  std::optional<SlurmJob> job;
  const common::ProcessResult result =
      common::RunProcess(WithoutVariables(interferes, words), [&](std::string_view line) {
        if (!job) {
          job = ParseJob(line);
          if (job) std::ofstream(submission.list, std::ios::app) << line << '\n';
        }
        ThrowIfInterrupted();
      });
  // Not the exit status: under --wait that is the job's.
  if (job ||
      (submission.may_shrink && result.output.find("Invalid job array") != std::string::npos))
    return job;
  if (result.Succeeded()) {
    throw Error(script, "sbatch gave no job number (" + OnOneLine(result.output) + ")",
                "see with squeue whether it was submitted, and check the --sbatch options");
  }
  throw Error(script, "was not accepted (" + OnOneLine(result.output) + ")",
              "check the --sbatch options");
}

std::optional<SlurmJob> FindActiveJob(const std::filesystem::path& list) {
  std::ifstream lines(list);
  for (std::string line; lines >> line;) {
    std::optional<SlurmJob> job = ParseJob(line);
    if (job && JobIsActive(*job, list)) return job;
  }
  return std::nullopt;
}

}  // namespace plumbline::cli
