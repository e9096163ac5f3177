#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

struct archive;

namespace plumbline::capture {

// A workbook is a zip inside, but does not count as one.
bool IsZip(const std::filesystem::path& path);

// A zip unpacked into a new folder under `scratch_dir`, which goes when this does. Only plain files
// are written, and only inside that folder.
class UnpackedZip {
 public:
  struct Options {
    std::filesystem::path scratch_dir;  // Empty: the system's.
    std::filesystem::path only_under;   // This folder, and calibrations. Empty: everything.
    bool first_bytes_only = false;      // Enough to recognise what it holds.
  };

  UnpackedZip(std::filesystem::path zip, const Options& options);
  UnpackedZip(const UnpackedZip&) = delete;
  UnpackedZip& operator=(const UnpackedZip&) = delete;
  ~UnpackedZip();

  const std::filesystem::path& zip() const { return zip_; }
  const std::filesystem::path& root() const { return root_; }

 private:
  void Unpack(const Options& options);

  std::filesystem::path zip_;
  std::filesystem::path root_;
};

// Reads a zip's entries without writing them anywhere, within the same limits.
class ZipInMemory {
 public:
  // `bytes` must outlive this. `zip` is the name in messages.
  ZipInMemory(std::filesystem::path zip, std::string_view bytes);

  // Whether there is such an entry, in any letter case.
  bool Open(std::string_view name);
  // Of the opened entry; empty at its end. It lasts until the next call.
  std::string_view NextBlock();

 private:
  std::filesystem::path zip_;
  std::string_view bytes_;
  std::int64_t bytes_left_;
  std::shared_ptr<archive> reader_;
  std::string block_;
};

}  // namespace plumbline::capture
