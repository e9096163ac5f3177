// A letter picks the parser, as docs/developing.md lists them. A parser may throw Error. It may not
// throw anything else, trip a sanitizer, or return times that do not rise.

#include <algorithm>
#include <cstdlib>
#include <map>
#include <utility>

#include "capture/files/bytes.h"
#include "capture/logs/sensor_tables.h"
#include "capture/logs/telemetry.h"
#include "capture/table/series.h"
#include "capture/table/tables.h"
#include "capture/table/workbook.h"
#include "capture/video/scrub.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

template <typename Timed>
void RequireRising(const std::vector<Timed>& items) {
  const auto not_before = [](const Timed& a, const Timed& b) { return a.time_ns >= b.time_ns; };
  if (std::adjacent_find(items.begin(), items.end(), not_before) != items.end()) std::abort();
}

void FuzzTable(std::string_view bytes) {
  const Table table("fuzz.csv", std::string(bytes));
  std::vector<Finding> findings;
  ReadSeries(table, {.frames = true}, findings);
  RequireRising(ReadSeries(table, {FindTimeColumn(table).value_or(0), {1, 2}}, findings));
  table.AllNumbers(3);
}

void FuzzColumns(std::vector<Table> tables) {
  if (tables.empty()) return;
  std::vector<Finding> findings;
  for (const auto& sensor : ReadBestSources(RequireSensorSources(tables, ""), {}, findings)) {
    RequireRising(sensor.samples);
  }
}

void FuzzLog(const char* name, std::string_view bytes) {
  std::vector<Finding> findings;
  FuzzColumns(ParseTables(name, std::string(bytes), findings));
}

// Names and contents, each ended by a zero byte: a zip's checksums would stop most changes.
void FuzzWorkbookParts(std::string_view bytes) {
  std::map<std::string, std::string_view> parts;
  const auto take_field = [&] {
    const std::string_view field = Take(bytes, bytes.find('\0'));
    Take(bytes, 1);
    return field;
  };
  while (!bytes.empty()) {
    const std::string name(take_field());
    parts[name] = take_field();
  }
  FuzzColumns(ParseWorkbook("fuzz.xlsx", [&](const std::string& name, const XmlHandlers& handlers) {
    if (!parts.contains(name)) return false;
    std::string_view xml = parts[name];
    ParseXml([&] { return std::exchange(xml, ""); }, true, name, handlers);
    return true;
  }));
}

// Each packet has two bytes of length and four of time before it.
std::vector<TelemetryPacket> TakePackets(std::string_view bytes) {
  std::vector<TelemetryPacket> packets;
  while (!bytes.empty()) {
    const std::size_t size = BigEndian(Take(bytes, 2));
    const auto time_ns = static_cast<std::int64_t>(BigEndian(Take(bytes, 4))) * 1000;
    packets.push_back({time_ns, 1'000'000'000, std::string(Take(bytes, size))});
  }
  return packets;
}

void FuzzTelemetry(std::string_view bytes, bool gpmf) {
  const std::vector<TelemetryPacket> packets = TakePackets(bytes);
  if (packets.empty()) return;
  const Telemetry telemetry =
      gpmf ? ParseGpmf(packets, packets[0].bytes, "fuzz.mp4") : ParseCamm(packets);
  RequireRising(telemetry.imu.gyro_rad_s);
  RequireRising(telemetry.imu.accel_m_s2);
}

void FuzzScrubbers(std::string_view bytes) {
  for (const char* codec : {"h264", "hevc", "png"}) {
    const std::vector<std::uint8_t> packet(bytes.begin(), bytes.end());
    ScrubPacket({.codec = codec}, packet);
    ScrubPacket({.codec = codec, .extradata = ScrubExtradata(codec, packet)}, packet);
  }
}

}  // namespace
}  // namespace plumbline::capture

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::string_view bytes(reinterpret_cast<const char*>(data), size);
  static const char* const fixed = std::getenv("PLUMBLINE_FUZZ_PARSER");
  const std::string_view parser = fixed != nullptr ? fixed : plumbline::capture::Take(bytes, 1);
  try {
    if (parser == "T") {
      plumbline::capture::FuzzTable(bytes);
    } else if (parser == "L" || parser == "J") {
      plumbline::capture::FuzzLog(parser == "J" ? "fuzz.json" : "fuzz.csv", bytes);
    } else if (parser == "X") {
      plumbline::capture::FuzzWorkbookParts(bytes);
    } else if (parser == "G" || parser == "C") {
      plumbline::capture::FuzzTelemetry(bytes, parser == "G");
    } else {
      plumbline::capture::FuzzScrubbers(bytes);
    }
  } catch (const plumbline::Error&) {
  }
  return 0;
}
