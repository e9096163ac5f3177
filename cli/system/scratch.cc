#include "cli/system/scratch.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <ctime>
#include <fstream>
#include <regex>

#include "schema/error.h"

namespace plumbline::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kScratchPrefix = "plumbline-scratch-";

// A lock on a folder may be seen only by one kernel, through one mount. So folders are named after
// both; unlike a host's name, a boot id never repeats. Empty if they are unknown.
std::string LockScope(const fs::path& root) {
  std::string boot_id;
  struct stat status {};
  if (!(std::ifstream("/proc/sys/kernel/random/boot_id") >> boot_id) ||
      stat(root.c_str(), &status) != 0)
    return "";
  return boot_id + "-" + std::to_string(status.st_dev) + "-";
}

int OpenFolder(const fs::path& path) {
  return open(path.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

// Where its lock might not be seen, only its age tells.
void RemoveIfAbandoned(const fs::path& path, bool in_scope) {
  constexpr std::time_t kLongestRunS = std::time_t{30} * 24 * 3600;
  const int descriptor = OpenFolder(path);
  if (descriptor < 0) return;
  struct stat status {};
  if (fstat(descriptor, &status) == 0 && status.st_uid == geteuid() &&
      (in_scope || std::time(nullptr) - status.st_mtime > kLongestRunS) &&
      flock(descriptor, LOCK_EX | LOCK_NB) == 0) {
    std::error_code ignored;
    fs::remove_all(path, ignored);
  }
  close(descriptor);
}

void RemoveAbandoned(const fs::path& root, const std::string& scope) {
  const std::regex ours(std::string(kScratchPrefix) + "([-0-9a-f]{36}-[0-9]+-)?[0-9A-Za-z]{6}");
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(root, ignored)) {
    const std::string name = entry.path().filename();
    if (!std::regex_match(name, ours)) continue;
    RemoveIfAbandoned(entry.path(),
                      !scope.empty() && name.substr(kScratchPrefix.size()).starts_with(scope));
  }
}

}  // namespace

Scratch::Scratch() {
  const char* chosen = std::getenv("TMPDIR");
  const fs::path root = fs::absolute(chosen != nullptr && *chosen != '\0' ? chosen : "/tmp");
  const std::string scope = LockScope(root);
  RemoveAbandoned(root, scope);
  // Another run may take the folder for abandoned in the instant before it is locked.
  do {
    if (descriptor_ >= 0) close(descriptor_);
    std::string name = root / (std::string(kScratchPrefix) + scope + "XXXXXX");
    if (mkdtemp(name.data()) == nullptr) {
      throw Error(root, std::string("cannot hold scratch files (") + std::strerror(errno) + ")",
                  "set TMPDIR to a folder with free space");
    }
    path_ = name;
    descriptor_ = OpenFolder(path_);
    flock(descriptor_, LOCK_EX);
  } while (!fs::exists(path_));
}

Scratch::~Scratch() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
  close(descriptor_);
}

}  // namespace plumbline::cli
