#include "capture/video/headers.h"

#include "capture/files/bytes.h"
#include "capture/video/scrub.h"

namespace plumbline::capture {
namespace {

// The units in an avcC or hvcC box (ISO/IEC 14496-15).
std::vector<std::string_view> ParameterSets(std::string_view box, bool hevc) {
  std::vector<std::string_view> units;
  const auto take_units = [&](std::uint64_t count) {
    while (count-- > 0 && !box.empty()) units.push_back(Take(box, BigEndian(Take(box, 2))));
  };
  Take(box, hevc ? 22 : 5);
  if (hevc) {
    for (auto arrays = BigEndian(Take(box, 1)); arrays > 0; --arrays) {
      take_units(BigEndian(Take(box, 3)) & 0xFFFF);
    }
  } else {
    take_units(BigEndian(Take(box, 1)) & 31);
    take_units(BigEndian(Take(box, 1)));
  }
  return units;
}

}  // namespace

std::optional<std::vector<std::uint8_t>> InBandHeader(const VideoStream& stream,
                                                      const std::vector<std::uint8_t>& extradata) {
  const std::string& codec = stream.codec;
  if (codec == "mpeg4" || codec == "mpeg2video" || codec == "mpeg1video") return extradata;
  if (codec == "av1" || codec == "vp9") return std::vector<std::uint8_t>();  // Keyframes tell all.
  if (codec != "h264" && codec != "hevc") return std::nullopt;
  const int length_bytes = UnitLengthBytes(codec, extradata);
  if (length_bytes != UnitLengthBytes(codec, stream.extradata)) return std::nullopt;
  if (length_bytes == 0) return extradata;
  const std::string box(extradata.begin(), extradata.end());
  std::vector<std::uint8_t> bytes;
  for (const std::string_view unit : ParameterSets(box, codec == "hevc")) {
    for (int k = length_bytes - 1; k >= 0; --k) bytes.push_back(unit.size() >> 8 * k);
    bytes.insert(bytes.end(), unit.begin(), unit.end());
  }
  return bytes;
}

}  // namespace plumbline::capture
