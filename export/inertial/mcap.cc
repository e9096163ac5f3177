#include "export/inertial/mcap.h"

#include <bit>

#include "common/system/files.h"

namespace plumbline::exports {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::string_view kMcapMagic = "\x89MCAP0\r\n";
constexpr std::uint32_t kNoCrc = 0;

enum class Opcode : char {
  kHeader = 0x01,
  kFooter = 0x02,
  kSchema = 0x03,
  kChannel = 0x04,
  kMessage = 0x05,
  kChunk = 0x06,
  kMessageIndex = 0x07,
  kChunkIndex = 0x08,
  kStatistics = 0x0B,
  kSummaryOffset = 0x0E,
  kDataEnd = 0x0F,
};

template <typename... Numbers>
std::string Packed(Numbers... numbers) {
  std::string bytes;
  (bytes.append(reinterpret_cast<const char*>(&numbers), sizeof numbers), ...);
  return bytes;
}

// A string, an array or a map.
std::string Sized(std::string_view bytes) {
  return Packed(static_cast<std::uint32_t>(bytes.size())).append(bytes);
}

std::uint64_t Length(std::string_view bytes) { return bytes.size(); }

std::string Record(Opcode opcode, std::string_view content) {
  return Packed(opcode, Length(content)).append(content);
}

// Each channel has a schema of the same id, which must not be 0.
std::uint16_t McapId(std::size_t channel) { return static_cast<std::uint16_t>(channel + 1); }

}  // namespace

McapWriter::McapWriter(std::filesystem::path path) : path_(std::move(path)) {
  Write(std::string(kMcapMagic) + Record(Opcode::kHeader, Sized("ros2") + Sized("plumbline")));
}

int McapWriter::AddChannel(const Channel& channel, std::string_view definition) {
  const std::uint16_t id = McapId(channels_.size());
  const std::string schema = Record(
      Opcode::kSchema, Packed(id) + Sized(channel.type) + Sized("ros2msg") + Sized(definition));
  const std::string record =
      Record(Opcode::kChannel, Packed(id, id) + Sized(channel.topic) + Sized("cdr") +
                                   Sized(Sized("offered_qos_profiles") + Sized(channel.qos)));
  Write(schema + record);
  schema_records_ += schema;
  channel_records_ += record;
  channels_.push_back(channel);
  return id - 1;
}

void McapWriter::AddMessage(int channel, std::int64_t time_ns, std::string_view bytes) {
  constexpr std::size_t kChunkBytes = 1 << 20;
  last_ns_ = time_ns;
  if (messages_++ == 0) first_ns_ = last_ns_;
  if (chunk_.empty()) chunk_first_ns_ = last_ns_;
  const auto sequence = static_cast<std::uint32_t>(channels_.at(channel).messages++);
  message_indexes_[McapId(channel)] += Packed(last_ns_, Length(chunk_));
  chunk_ +=
      Record(Opcode::kMessage, Packed(McapId(channel), sequence, last_ns_, last_ns_).append(bytes));
  if (chunk_.size() >= kChunkBytes) FlushChunk();
}

void McapWriter::FlushChunk() {
  if (chunk_.empty()) return;
  const std::string times = Packed(chunk_first_ns_, last_ns_);
  const std::uint64_t length = Length(chunk_);
  const std::uint64_t start = size_;
  Write(
      Record(Opcode::kChunk, times + Packed(length, kNoCrc) + Sized("") + Packed(length) + chunk_));
  const std::uint64_t end = size_;
  std::string offsets;
  for (const auto& [id, entries] : message_indexes_) {
    offsets += Packed(id, size_);
    Write(Record(Opcode::kMessageIndex, Packed(id) + Sized(entries)));
  }
  chunk_indexes_ +=
      Record(Opcode::kChunkIndex, times + Packed(start, end - start) + Sized(offsets) +
                                      Packed(size_ - end) + Sized("") + Packed(length, length));
  ++chunks_;
  chunk_.clear();
  message_indexes_.clear();
}

void McapWriter::Finish() {
  FlushChunk();
  Write(Record(Opcode::kDataEnd, Packed(kNoCrc)));
  std::string counts;
  for (std::size_t k = 0; k < channels_.size(); ++k) {
    counts += Packed(McapId(k), channels_[k].messages);
  }
  const auto count = static_cast<std::uint16_t>(channels_.size());
  const std::uint32_t none = 0;  // Of attachments and metadata.
  const std::string statistics = Record(
      Opcode::kStatistics,
      Packed(messages_, count, std::uint32_t{count}, none, none, chunks_, first_ns_, last_ns_) +
          Sized(counts));
  const std::uint64_t summary_start = size_;
  std::string offsets;
  for (const std::string& group : {schema_records_, channel_records_, statistics, chunk_indexes_}) {
    if (group.empty()) continue;
    offsets += Record(Opcode::kSummaryOffset, Packed(group.front(), size_, Length(group)));
    Write(group);
  }
  Write(offsets + Record(Opcode::kFooter, Packed(summary_start, size_, kNoCrc)).append(kMcapMagic));
}

void McapWriter::Write(std::string_view bytes) {
  common::AppendToFile(path_, bytes);
  size_ += bytes.size();
}

}  // namespace plumbline::exports
