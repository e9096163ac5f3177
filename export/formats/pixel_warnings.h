#pragma once

#include "export/formats/format.h"

namespace plumbline::exports {

// For a format whose readers take each picture to be upright and exposed at one instant: warns if
// the job's pixels are not, and names the option that mends it.
void WarnOfUnrectifiedPixels(const Job& job);

}  // namespace plumbline::exports
