#pragma once

#include "schema/sequence.h"

namespace plumbline::exports {

// How an --upright export turns this sequence's camera axes.
Eigen::Quaterniond UprightFromStored(const Sequence& sequence);

}  // namespace plumbline::exports
