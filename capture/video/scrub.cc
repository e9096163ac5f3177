#include "capture/video/scrub.h"

#include <algorithm>

#include "capture/files/bytes.h"

namespace plumbline::capture {
namespace {

constexpr std::string_view kJpegStart = "\xFF\xD8";
constexpr std::string_view kPngStart = "\x89PNG\r\n\x1A\n";

// The length of entropy-coded data: up to the first marker that is not a restart.
std::size_t ScanLength(std::string_view bytes) {
  for (std::size_t at = bytes.find('\xFF'); at < bytes.size() - 1 && !bytes.empty();
       at = bytes.find('\xFF', at + 1)) {
    const auto next = static_cast<std::uint8_t>(bytes[at + 1]);
    if (next != 0 && (next < 0xD0 || next > 0xD7)) return at;
  }
  return bytes.size();
}

std::optional<BareImage> ScrubJpeg(std::string_view bytes) {
  constexpr int kEnd = 0xD9, kScan = 0xDA, kFirstApp = 0xE0, kAdobeColours = 0xEE;
  BareImage image{.codec = "mjpeg", .bytes = std::string(Take(bytes, kJpegStart.size()))};
  while (bytes.size() >= 2) {
    if (bytes[0] != '\xFF' || bytes[1] == '\xFF') {  // Padding between segments.
      bytes.remove_prefix(1);
      continue;
    }
    const int marker = static_cast<std::uint8_t>(bytes[1]);
    if (marker == kEnd) {
      image.bytes += Take(bytes, 2);
      return image;
    }
    const std::string_view segment = Take(bytes, 2 + BigEndian(bytes.substr(2, 2)));
    if (marker >= 0xC0 && marker <= 0xC3 && segment.size() >= 9) {
      image.height = static_cast<int>(BigEndian(segment.substr(5, 2)));
      image.width = static_cast<int>(BigEndian(segment.substr(7, 2)));
    }
    const bool bare_jfif = marker == kFirstApp && segment.size() <= 18;
    if (marker < kFirstApp || marker == kAdobeColours || bare_jfif) image.bytes += segment;
    if (marker == kScan) image.bytes += Take(bytes, ScanLength(bytes));
  }
  return std::nullopt;
}

std::optional<BareImage> ScrubPng(std::string_view bytes) {
  BareImage image{.codec = "png", .bytes = std::string(Take(bytes, kPngStart.size()))};
  while (bytes.size() >= 12) {
    const std::string_view chunk = Take(bytes, 12 + BigEndian(bytes.substr(0, 4)));
    const std::string_view type = chunk.substr(4, 4);
    if (type == "IHDR" && chunk.size() >= 16) {
      image.width = static_cast<int>(BigEndian(chunk.substr(8, 4)));
      image.height = static_cast<int>(BigEndian(chunk.substr(12, 4)));
    }
    if (type == "IHDR" || type == "PLTE" || type == "IDAT" || type == "IEND") image.bytes += chunk;
    if (type == "IEND") return image;
  }
  return std::nullopt;
}

constexpr std::string_view kStartCode("\0\0\1", 3);
constexpr std::size_t kHvccHeaderBytes = 22;

std::string_view View(const std::vector<std::uint8_t>& bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

std::vector<std::uint8_t> ToBytes(std::string_view text) { return {text.begin(), text.end()}; }

// Removes the byte that a NAL unit puts after two zeros, so as not to look like a start code.
std::string Unescape(std::string_view bytes) {
  std::string plain;
  int zeros = 0;
  for (const char byte : bytes) {
    if (zeros < 2 || byte != 3) plain += byte;
    zeros = byte == 0 ? zeros + 1 : 0;
  }
  return plain;
}

std::string Escape(std::string_view plain) {
  std::string bytes;
  for (const char byte : plain) {
    if (bytes.ends_with(kStartCode.substr(0, 2)) && static_cast<std::uint8_t>(byte) <= 3) {
      bytes += '\3';
    }
    bytes += byte;
  }
  return bytes;
}

std::size_t TakeSeiNumber(std::string_view& bytes) {
  std::size_t sum = 0;
  std::size_t byte = 255;
  while (byte == 255 && !bytes.empty()) sum += byte = BigEndian(Take(bytes, 1));
  return sum;
}

// The messages that bear on decoding or colour; empty if there is none.
std::string KeepHarmlessSei(std::string_view escaped) {
  // Buffering, timing, recovery point, parameter sets, mastering display, light level, transfer.
  constexpr std::size_t kHarmless[] = {0, 1, 6, 129, 137, 144, 147};
  const std::string plain = Unescape(escaped);
  std::string kept;
  for (std::string_view rest = plain; rest.size() > 1;) {
    const char* start = rest.data();
    const std::size_t type = TakeSeiNumber(rest);
    const std::size_t size = TakeSeiNumber(rest);
    if (Take(rest, size).size() < size) break;
    if (std::ranges::count(kHarmless, type) > 0) kept.append(start, rest.data());
  }
  return kept.empty() ? kept : Escape(kept + '\x80');
}

// Empty if the unit is to go.
std::string ScrubUnit(std::string_view unit, bool hevc) {
  const std::size_t header_bytes = hevc ? 2 : 1;
  if (unit.size() < header_bytes) return {};
  const int type = hevc ? unit[0] >> 1 & 63 : unit[0] & 31;
  if (hevc ? type >= 48 : type == 0 || type >= 24) return {};  // Left to the maker's own use.
  if (hevc ? type != 39 && type != 40 : type != 6) return std::string(unit);
  const std::string messages = KeepHarmlessSei(unit.substr(header_bytes));
  return messages.empty() ? messages : std::string(unit.substr(0, header_bytes)) + messages;
}

std::string ScrubAnnexB(std::string_view bytes, bool hevc) {
  std::string kept;
  for (std::size_t at = bytes.find(kStartCode); at != std::string_view::npos;) {
    const std::size_t start = at + kStartCode.size();
    at = bytes.find(kStartCode, start);
    std::string_view unit = bytes.substr(start, at - start);
    while (unit.ends_with('\0')) unit.remove_suffix(1);
    const std::string scrubbed = ScrubUnit(unit, hevc);
    if (!scrubbed.empty()) kept.append(1, '\0').append(kStartCode).append(scrubbed);
  }
  return kept;
}

std::string ScrubLengthPrefixed(std::string_view bytes, bool hevc, int length_bytes) {
  std::string kept;
  kept.reserve(bytes.size());
  while (!bytes.empty()) {
    const std::size_t size = BigEndian(Take(bytes, length_bytes));
    if (size > bytes.size()) return kept.append(length_bytes, '\xFF');  // Stays visibly damaged.
    const std::string unit = ScrubUnit(Take(bytes, size), hevc);
    if (unit.empty()) continue;
    for (int k = length_bytes - 1; k >= 0; --k) kept += static_cast<char>(unit.size() >> 8 * k);
    kept += unit;
  }
  return kept;
}

// Keeps the arrays of video, sequence and picture parameter sets.
std::string ScrubHvcc(std::string_view bytes) {
  std::string kept(Take(bytes, kHvccHeaderBytes + 1));
  int arrays = static_cast<std::uint8_t>(kept.back());
  kept.back() = 0;
  for (; arrays > 0 && !bytes.empty(); --arrays) {
    const char* start = bytes.data();
    const auto type = BigEndian(Take(bytes, 1)) & 63;
    for (auto units = BigEndian(Take(bytes, 2)); units > 0; --units) {
      Take(bytes, BigEndian(Take(bytes, 2)));
    }
    if (type < 32 || type > 34) continue;
    kept.append(start, bytes.data());
    ++kept[kHvccHeaderBytes];
  }
  return kept;
}

}  // namespace

std::vector<std::uint8_t> ScrubPacket(const VideoStream& stream, std::vector<std::uint8_t> bytes) {
  if (stream.codec == "mjpeg" || stream.codec == "png") {
    const std::optional<BareImage> image = ScrubImage(View(bytes));
    return image ? ToBytes(image->bytes) : std::vector<std::uint8_t>();
  }
  const bool hevc = stream.codec == "hevc";
  if (!hevc && stream.codec != "h264") return bytes;
  const int length_bytes = UnitLengthBytes(stream.codec, stream.extradata);
  return ToBytes(length_bytes == 0 ? ScrubAnnexB(View(bytes), hevc)
                                   : ScrubLengthPrefixed(View(bytes), hevc, length_bytes));
}

int UnitLengthBytes(std::string_view codec, const std::vector<std::uint8_t>& extradata) {
  const std::size_t field = codec == "hevc" ? kHvccHeaderBytes - 1 : 4;
  if (extradata.size() <= field || View(extradata).starts_with({"\0\0", 2})) return 0;
  return (extradata[field] & 3) + 1;
}

std::vector<std::uint8_t> ScrubExtradata(std::string_view codec, std::vector<std::uint8_t> bytes) {
  const bool hevc = codec == "hevc";
  if (!hevc && codec != "h264") return bytes;
  if (View(bytes).starts_with({"\0\0", 2})) return ToBytes(ScrubAnnexB(View(bytes), hevc));
  return hevc && bytes.size() > kHvccHeaderBytes ? ToBytes(ScrubHvcc(View(bytes))) : bytes;
}

std::optional<BareImage> ScrubImage(std::string_view bytes) {
  if (bytes.starts_with(kJpegStart)) return ScrubJpeg(bytes);
  if (bytes.starts_with(kPngStart)) return ScrubPng(bytes);
  return std::nullopt;
}

}  // namespace plumbline::capture
