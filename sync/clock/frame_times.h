#pragma once

#include "common/clock/cadence.h"
#include "schema/recording.h"
#include "schema/tracks.h"

namespace plumbline::sync {

// The middle of each frame's exposure, on the frames' clock and without jitter.
common::Cadence FindFrameInstants(const Recording& recording);

// The same for a recording whose copied frames have been taken out. Copies that fill gaps leave the
// other frames' times right. A converter that raises the rate rounds those to its own frames, which
// are `interval_s` apart. The tracks tell which: they move twice as far across a gap.
common::Cadence FindInstantsOfOriginals(const Recording& recording, const Tracks& tracks,
                                        double interval_s);

}  // namespace plumbline::sync
