#pragma once

#include <optional>
#include <vector>

namespace plumbline {

// The value below which `share` of the values lie, interpolated. Nothing if there are none.
std::optional<double> Quantile(std::vector<double> values, double share);

std::optional<double> Median(std::vector<double> values);

}  // namespace plumbline
