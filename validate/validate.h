#pragma once

#include <cstdint>

#include "schema/frame_source.h"
#include "schema/progress.h"
#include "schema/sequence.h"
#include "validate/limits.h"

namespace plumbline::validate {

enum class MatchSource { kTracks, kSift };

struct ValidateOptions {
  // Frames between a pair's two. With neither these nor `pairs` it is 10, or fewer where 10 gives
  // no useful pairs: in a very short sequence, or between images taken far apart.
  std::vector<int> gaps;
  int pairs = 0;  // So many are chosen from easy to hard, besides those at the gaps.
  MatchSource matches = MatchSource::kTracks;  // kSift adds to the results on tracks.
  bool all_solvers = false;                    // Every combination of the paper's Table 1.
  std::uint64_t seed = 0;
  int threads = 0;  // 0: every core. The result does not depend on it.
  VerdictLimits limits;
};

// Pairs the posed frames, runs the solvers against their poses, checks those against fresh matches,
// and gives the verdict. `frames` is null where there is no video.
Validation Validate(const Sequence& sequence, FrameSource* frames, const ValidateOptions& options,
                    const Progress& progress);

}  // namespace plumbline::validate
