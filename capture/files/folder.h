#pragma once

#include <filesystem>
#include <initializer_list>
#include <optional>
#include <string_view>
#include <vector>

namespace plumbline::capture {

// What a folder directly holds, without hidden files, with numbers in names in numeric order.
// Names are looked up in any letter case. A folder that cannot be listed is empty.
class Folder {
 public:
  explicit Folder(std::filesystem::path path);

  const std::filesystem::path& path() const { return path_; }
  const std::vector<std::filesystem::path>& files() const { return files_; }
  const std::vector<std::filesystem::path>& folders() const { return folders_; }

  // The first of these files or folders that is there.
  std::optional<std::filesystem::path> Find(std::initializer_list<std::string_view> names) const;
  bool Has(std::string_view name) const { return Find({name}).has_value(); }
  // The entry as it is spelt here, or where it would be.
  std::filesystem::path operator/(std::string_view name) const;

  std::vector<std::filesystem::path> EndingIn(std::initializer_list<std::string_view> ends) const;
  // One file for each recording: of chapters the first, and no other format's copy of an MP4.
  std::vector<std::filesystem::path> Videos() const;
  std::vector<std::filesystem::path> Images() const;

 private:
  std::filesystem::path path_;
  std::vector<std::filesystem::path> files_;
  std::vector<std::filesystem::path> folders_;
};

// By its extension, or else by its first bytes.
bool IsVideoFile(const std::filesystem::path& path);

bool IsFolder(const std::filesystem::path& path);

// The folder that holds `path`, also for a bare file name.
std::filesystem::path ParentOf(const std::filesystem::path& path);

}  // namespace plumbline::capture
