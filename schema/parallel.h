#pragma once

#include <functional>

namespace plumbline {

// `requested`, or the number of cores that this process may use if it is 0.
int ThreadCount(int requested);

// Calls body(0) to body(count - 1) on ThreadCount(threads) threads. The first exception stops the
// loop and is thrown again here.
void ParallelFor(int count, int threads, const std::function<void(int)>& body);

}  // namespace plumbline
