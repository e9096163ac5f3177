#pragma once

namespace plumbline::two_view {

// Calls of operator new and of Eigen's malloc so far. Needs the linker to wrap both.
long AllocationCount();

}  // namespace plumbline::two_view
