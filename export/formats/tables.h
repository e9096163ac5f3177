#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>

#include "export/formats/format.h"
#include "export/formats/images.h"

// The tables that several formats share.

namespace plumbline::exports {

// A CSV file of the export, to which each sequence may add rows.
class Table {
 public:
  // With a `key_column`, every row starts with the sequence's name.
  Table(const Job& job, std::filesystem::path file, std::string_view header, bool key_column);

  void Add(std::string_view row);
  void Flush();  // Rows that are not flushed are not written.

 private:
  const OutputDir& output_;
  std::filesystem::path file_;
  std::string key_;
  std::string pending_;
};

void WriteCameraTable(const Job& job, const std::filesystem::path& file, bool key_column);

// A frame's place in a rising list of frames, or its own number if the list is empty.
int NumberIn(std::span<const int> frames, int frame);

// Frames are numbered as in `frames`.
void WritePairTable(const Job& job, std::span<const Pair> pairs, std::span<const int> frames,
                    const std::filesystem::path& file, bool key_column);
void WriteMatchTable(const Job& job, std::span<const Pair> pairs, std::span<const int> frames,
                     const std::filesystem::path& file, bool key_column);

// An ASCII PLY file. `colours` may be null.
std::string PointCloud(std::span<const Point> points, const TrackColours* colours);

}  // namespace plumbline::exports
