#include "export/publish/split.h"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "common/system/sha256.h"

namespace plumbline::exports {
namespace {

struct Lot {
  double place = 0.0;  // Evenly spread from 0 to the weights' sum.
  int part = 0;
  bool usable = false;  // A bad recording is not exported, so it fills no part.
  std::string name;
};

using Lots = std::map<std::string, Lot>;  // By fingerprint.

// From 0 up to 1. Published splits depend on this: never change it.
double HashShare(const std::string& fingerprint) {
  common::Sha256 hash;
  hash.Add(fingerprint);
  return std::ldexp(static_cast<double>(std::stoull(hash.Finish().substr(0, 8), nullptr, 16)), -32);
}

// The recording nearest to `place` that its own part can spare. Null if there is none.
Lot* SpareLot(Lots& lots, const std::array<int, 3>& counts, double place) {
  Lot* nearest = nullptr;
  for (auto& [fingerprint, lot] : lots) {
    if (!lot.usable || counts.at(lot.part) < 2) continue;
    if (!nearest || std::abs(lot.place - place) < std::abs(nearest->place - place)) nearest = &lot;
  }
  return nearest;
}

}  // namespace

std::map<std::string, std::string_view> SplitSequences(const std::vector<SequenceInfo>& sequences,
                                                       std::span<const double> weights,
                                                       std::vector<std::string>& warnings) {
  std::array<double, 3> ends;
  std::partial_sum(weights.begin(), weights.end(), ends.begin());
  Lots lots;
  for (const SequenceInfo& info : sequences) {
    Lot& lot = lots[info.fingerprint];
    lot.place = ends.back() * HashShare(info.fingerprint);
    lot.part = (lot.place >= ends[0]) + (lot.place >= ends[1]);
    lot.usable |= info.verdict != Verdict::kBad && info.posed_frames > 0;
    lot.name = info.name;
  }
  std::array<int, 3> counts = {};
  for (const auto& [fingerprint, lot] : lots) counts.at(lot.part) += lot.usable;
  for (const int part : {0, 2, 1}) {  // Validation is the least missed.
    if (weights[part] == 0 || counts.at(part) > 0) continue;
    Lot* lot = SpareLot(lots, counts, ends.at(part) - weights[part] / 2);
    if (lot == nullptr) break;
    --counts.at(lot->part);
    lot->part = part;
    warnings.push_back(fmt::format(
        "{}: moved to the {} split, which was empty; it may move back when sequences are added",
        lot->name, kSplitNames.at(part)));
  }
  std::map<std::string, std::string_view> parts;
  for (const SequenceInfo& info : sequences) {
    parts[info.name] = kSplitNames.at(lots.at(info.fingerprint).part);
  }
  return parts;
}

}  // namespace plumbline::exports
