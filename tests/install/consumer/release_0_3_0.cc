// What release 0.3.0 added to the installed headers. Never edit this file.

#include <cstdint>
#include <vector>

#include "schema/dataset.h"
#include "schema/pairs.h"

int main() {
  plumbline::VideoStream stream;
  stream.codec_tag = std::int64_t{1};
  stream.bits_per_coded_sample = 24;

  plumbline::Sequence sequence;
  sequence.recording.pixel_aspect = 1.5;
  sequence.recording.mirror_tag = true;
  sequence.recording.frames.resize(3);
  sequence.tracks.frames.resize(3);
  sequence.tracks.frames[1].repeated = true;
  plumbline::Sync sync;
  sync.log_steps.push_back(plumbline::ClockStep{.time_ns = 1, .step_ns = 2});

  plumbline::Reconstruction& reconstruction = sequence.reconstruction.emplace();
  reconstruction.frames = {plumbline::PosedFrame(), {}, plumbline::PosedFrame()};
  reconstruction.segments = 1;
  const std::vector<plumbline::FrameRange> frames = {{0, 1}, {0, 2}};
  const std::vector<plumbline::Pair> pairs = plumbline::MakePairsOf(sequence, frames);
  const bool works = pairs.size() == 1 && pairs[0].rotation_deg == 0.0 && !pairs[0].overlap &&
                     !pairs[0].parallax_deg;
  return works ? 0 : 1;
}
