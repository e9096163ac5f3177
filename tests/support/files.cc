#include "tests/support/files.h"

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace plumbline {

TempDir::TempDir() {
  std::string pattern = (std::filesystem::temp_directory_path() / "plumbline-test-XXXXXX").string();
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot create " + pattern);
  path_ = pattern;
}

TempDir::~TempDir() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string ReadText(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

void WriteText(const std::filesystem::path& path, std::string_view text) {
  std::filesystem::create_directories(path.parent_path());
  std::ofstream file(path, std::ios::binary);
  if (!(file << text)) throw std::runtime_error("cannot write " + path.string());
}

std::filesystem::path SourcePath(const std::filesystem::path& relative) {
  return std::filesystem::path(PLUMBLINE_SOURCE_DIR) / relative;
}

std::filesystem::path TestDataPath(const std::filesystem::path& relative) {
  const char* folder = std::getenv("PLUMBLINE_TEST_DATA");
  return (folder != nullptr ? folder : SourcePath("../shared/data")) / relative;
}

}  // namespace plumbline
