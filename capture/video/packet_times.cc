#include "capture/video/packet_times.h"

#include <algorithm>
#include <cmath>

#include "common/media/libav.h"

namespace plumbline::capture {
namespace {

// A time for each of `shown`, in rising order.
std::vector<std::int64_t> TimesFromDts(const std::vector<PacketInfo>& shown, int delay,
                                       double period) {
  std::vector<std::int64_t> times;
  std::int64_t known = 0;  // The last stored time, `since` pictures ago.
  int since = 0;
  for (int k = 0; k < std::ssize(shown) + delay; ++k, ++since) {
    const std::int64_t dts = k < std::ssize(shown) ? shown[k].dts : AV_NOPTS_VALUE;
    if (dts != AV_NOPTS_VALUE) {
      if (since == k && (k == 0 || shown[0].dts == AV_NOPTS_VALUE)) {  // The first one.
        for (std::int64_t& time : times) time += dts - std::llround(k * period);
      }
      known = dts;
      since = 0;
    }
    times.push_back(known + std::llround(since * period));
  }
  std::ranges::sort(times);
  const std::int64_t lead = times[delay] - times[0];
  times.erase(times.begin(), times.begin() + delay);
  for (std::int64_t& time : times) time -= lead;
  return times;
}

}  // namespace

bool HasAllPts(const std::vector<PacketInfo>& packets) {
  return std::ranges::count(packets, AV_NOPTS_VALUE, &PacketInfo::pts) == 0;
}

int JoinRestarts(double period, std::vector<PacketInfo>& packets) {
  int restarts = 0;
  std::int64_t shift = 0;
  std::int64_t last_dts = AV_NOPTS_VALUE;  // It is less than any time.
  std::int64_t latest = AV_NOPTS_VALUE;
  for (PacketInfo& packet : packets) {
    if (packet.pts != AV_NOPTS_VALUE && packet.dts != AV_NOPTS_VALUE) {
      if (packet.dts < last_dts && packet.keyframe) {
        shift = latest + std::llround(period) - packet.pts;
        ++restarts;
      }
      last_dts = packet.dts;
      latest = std::max(latest, packet.pts + shift);
    }
    if (packet.pts != AV_NOPTS_VALUE) packet.pts += shift;
    if (packet.dts != AV_NOPTS_VALUE) packet.dts += shift;
  }
  return restarts;
}

void HideUndecodableStart(std::vector<PacketInfo>& packets) {
  const auto key = std::ranges::find(packets, true, &PacketInfo::keyframe);
  for (auto packet = packets.begin(); packet != packets.end(); ++packet) {
    if (key == packets.end() || packet < key) packet->shown = false;
    if (packet > key && packet->pts != AV_NOPTS_VALUE && packet->pts < key->pts) {
      packet->shown = false;
    }
  }
}

void TimeInOrder(std::vector<int> order, int delay, double period,
                 std::vector<PacketInfo>& packets) {
  std::erase_if(order, [&](int k) { return !packets[k].shown; });
  std::vector<bool> pictured(packets.size());
  for (const int k : order) pictured[k] = true;
  std::vector<PacketInfo> shown;
  std::vector<std::int64_t> times;
  for (std::size_t k = 0; k < packets.size(); ++k) {
    // Decoding cannot start at the second field of a picture.
    if (packets[k].shown && !pictured[k]) packets[k].shown = packets[k].keyframe = false;
    if (!pictured[k]) continue;
    shown.push_back(packets[k]);
    times.push_back(packets[k].pts);
  }
  if (shown.empty()) return;
  std::ranges::sort(times);
  const bool stored = HasAllPts(shown);
  if (!stored) times = TimesFromDts(shown, delay, period);
  for (std::size_t k = 0; k < order.size(); ++k) packets[order[k]].pts = times[k];
  std::int64_t before = times[0] - 1;
  for (PacketInfo& packet : packets) {
    if (!packet.shown && (!stored || packet.pts == AV_NOPTS_VALUE)) packet.pts = before;
    before = packet.pts;
    packet.dts = AV_NOPTS_VALUE;
  }
}

void CompleteDts(std::vector<PacketInfo>& packets) {
  if (std::ranges::count(packets, AV_NOPTS_VALUE, &PacketInfo::dts) == 0) return;
  std::vector<std::int64_t> rising;
  for (const PacketInfo& packet : packets) rising.push_back(packet.pts);
  std::ranges::sort(rising);
  std::int64_t delay = 0;
  for (std::size_t k = 0; k < packets.size(); ++k) {
    delay = std::max(delay, rising[k] - packets[k].pts);
  }
  for (std::size_t k = 0; k < packets.size(); ++k) packets[k].dts = rising[k] - delay;
}

}  // namespace plumbline::capture
