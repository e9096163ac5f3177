#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace plumbline {

enum class Stage { kIngest, kSync, kReconstruct, kFuse, kValidate };

inline constexpr std::array kStages = {Stage::kIngest, Stage::kSync, Stage::kReconstruct,
                                       Stage::kFuse, Stage::kValidate};

// The name of the stage's command.
constexpr std::string_view ToString(Stage stage) {
  constexpr std::array<std::string_view, 5> kNames = {"ingest", "sync", "reconstruct", "fuse",
                                                      "validate"};
  return kNames.at(static_cast<std::size_t>(stage));
}

struct InputFile {
  std::string name;  // Without its folders, which could tell who or where.
  std::int64_t bytes = 0;
  std::string sha256;  // In hexadecimal.
};

// What produced one stage of one sequence.
struct Provenance {
  Stage stage = Stage::kIngest;
  std::string options = "{}";   // A JSON object: all that affects the result.
  std::string versions = "{}";  // A JSON object, from a program's name to its version.
  std::vector<InputFile> inputs;
};

}  // namespace plumbline
