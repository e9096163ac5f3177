#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace plumbline::cli {

// Throws Error unless sbatch is on PATH.
void RequireSlurm();

// One line of sh in which every word stays one word, whatever it holds.
std::string ShellLine(const std::vector<std::string>& words);

// Whether the options hold --array, however it is spelt.
bool AsksForArray(std::vector<std::string> sbatch_options);

struct SlurmJob {
  std::string id;
  std::string cluster;  // Empty for the local one.
};

struct Submission {
  std::filesystem::path script;  // Is written, to run `body` in the current folder.
  std::string body;
  std::vector<std::string> options;
  std::filesystem::path list;  // Gains a line for the job as soon as it has a number.
  bool may_wait = false;       // Otherwise --wait is ignored.
  bool may_shrink = false;     // It is an array that can be split.
};

// Nothing if it may shrink and is too large. Throws Error if it is refused otherwise.
std::optional<SlurmJob> SubmitJob(const Submission& submission);

// A job of the list that still waits or runs, or has a task that does. Throws Error if Slurm cannot
// tell.
std::optional<SlurmJob> FindActiveJob(const std::filesystem::path& list);

}  // namespace plumbline::cli
