#pragma once

#include <string>

#include "schema/dataset.h"

namespace plumbline::exports {

// A sequence's main figures, each with its definition.
std::string FactsHtml(const SequenceInfo& info, const Sequence& sequence);

}  // namespace plumbline::exports
