#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace plumbline::exports {

// Writes an indexed MCAP file (https://mcap.dev/spec) of ROS 2 messages, without compression or
// checksums. Failures throw Error.
class McapWriter {
 public:
  struct Channel {
    std::string topic;
    std::string type;
    std::string qos;  // YAML, or empty.
    std::uint64_t messages = 0;
  };

  explicit McapWriter(std::filesystem::path path);

  // Returns the channel's number, from 0.
  int AddChannel(const Channel& channel, std::string_view definition);

  // Times must be positive, and must not fall.
  void AddMessage(int channel, std::int64_t time_ns, std::string_view bytes);

  void Finish();

  const std::vector<Channel>& channels() const { return channels_; }
  std::uint64_t messages() const { return messages_; }
  std::uint64_t first_ns() const { return first_ns_; }
  std::uint64_t last_ns() const { return last_ns_; }

 private:
  void Write(std::string_view bytes);
  void FlushChunk();

  std::filesystem::path path_;
  std::uint64_t size_ = 0;
  std::vector<Channel> channels_;
  std::uint64_t messages_ = 0;
  std::uint64_t first_ns_ = 0;
  std::uint64_t last_ns_ = 0;
  std::uint32_t chunks_ = 0;

  // Records that the summary repeats or gathers.
  std::string schema_records_;
  std::string channel_records_;
  std::string chunk_indexes_;

  std::string chunk_;
  std::uint64_t chunk_first_ns_ = 0;
  std::map<std::uint16_t, std::string> message_indexes_;  // Of this chunk, by channel.
};

}  // namespace plumbline::exports
