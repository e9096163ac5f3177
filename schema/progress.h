#pragma once

#include <functional>
#include <string_view>

namespace plumbline {

// Told how far a step has come, from 0 to 1, by one thread at a time. It may throw to stop the
// work, so long steps call it often.
using Progress = std::function<void(std::string_view step, double done_share)>;

inline void IgnoreProgress(std::string_view /*step*/, double /*done_share*/) {}

}  // namespace plumbline
