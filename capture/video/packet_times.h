#pragma once

#include <cstdint>
#include <vector>

#include "schema/video.h"

// Containers leave out times, or get them wrong. These mend a list of packets in decoding order, in
// which a missing time is AV_NOPTS_VALUE. A `period` is a frame's, in ticks.

namespace plumbline::capture {

bool HasAllPts(const std::vector<PacketInfo>& packets);

// Where the clock jumps back, lets it run on instead. Returns how often it did.
int JoinRestarts(double period, std::vector<PacketInfo>& packets);

// A copy that starts in mid-stream has pictures that refer to ones it lacks. No player shows them.
void HideUndecodableStart(std::vector<PacketInfo>& packets);

// Shows only the packets in `order`, at rising times. Where some times are missing, all come from
// the decoding times, which run `delay` pictures ahead.
void TimeInOrder(std::vector<int> order, int delay, double period,
                 std::vector<PacketInfo>& packets);

// Matroska stores no decoding times.
void CompleteDts(std::vector<PacketInfo>& packets);

}  // namespace plumbline::capture
