#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace plumbline {

// A new empty folder, removed with all it holds.
class TempDir {
 public:
  TempDir();
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;
  ~TempDir();

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path operator/(const std::filesystem::path& name) const { return path_ / name; }

 private:
  std::filesystem::path path_;
};

std::string ReadText(const std::filesystem::path& path);
void WriteText(const std::filesystem::path& path, std::string_view text);

// A path in the checkout.
std::filesystem::path SourcePath(const std::filesystem::path& relative);

// A path among the real recordings: under $PLUMBLINE_TEST_DATA, or else ../shared/data.
std::filesystem::path TestDataPath(const std::filesystem::path& relative);

}  // namespace plumbline

#define SKIP_WITHOUT_TEST_DATA()                               \
  if (!std::filesystem::exists(::plumbline::TestDataPath(""))) \
  GTEST_SKIP() << "no real recordings; set PLUMBLINE_TEST_DATA"
