#pragma once

#include <array>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "schema/dataset.h"

namespace plumbline::exports {

inline constexpr std::array<std::string_view, 3> kSplitNames = {"train", "validation", "test"};

// Each sequence's part, by its name. The hash of its recording decides, so that it keeps its part
// whatever else the dataset holds, and two builds of one recording share theirs. Only where that
// leaves a wanted part empty is the nearest recording moved into it, with a warning.
std::map<std::string, std::string_view> SplitSequences(const std::vector<SequenceInfo>& sequences,
                                                       std::span<const double> weights,
                                                       std::vector<std::string>& warnings);

}  // namespace plumbline::exports
