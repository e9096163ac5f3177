#include "capture/files/folder.h"

#include <algorithm>
#include <set>
#include <string>

#include "capture/files/chapters.h"
#include "capture/files/text.h"
#include "common/system/files.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

// Pads each number, so that 9.jpg sorts before 10.jpg. Decimals, as in 1.25.jpg, stay as they are.
std::string SortKey(const std::string& name) {
  constexpr std::size_t kWidth = 24;
  std::string key;
  for (std::size_t at = 0; at < name.size();) {
    const std::size_t end = std::min(name.find_first_not_of(kDigits, at), name.size());
    const bool decimals = at >= 2 && name[at - 1] == '.' && IsDigit(name[at - 2]);
    if (end > at && !decimals) key.append(kWidth - std::min(kWidth, end - at), '0');
    const std::size_t length = std::max<std::size_t>(end - at, 1);
    key.append(name, at, length);
    at += length;
  }
  return key;
}

bool HasExtension(const fs::path& file, std::string_view list) {
  return file.has_extension() && Contains(list, Lower(file.extension().native()) + " ");
}

constexpr std::string_view kUsualVideos = ".mp4 .mov .m4v .mkv .webm .avi .3gp ";
constexpr std::string_view kOtherVideos =
    ".mts .m2ts .m2t .mpg .mpeg .vob .mod .m2v .3g2 .qt .flv .f4v .wmv .asf .ogv .mxf .dv .nut "
    ".y4m .ivf .h264 .264 .avc .h265 .265 .hevc .mjpeg .mjpg ";
// Sound, stills and previews in a video's container, and what is too common to look into.
constexpr std::string_view kNoVideos =
    ".m4a .mka .aac .3ga .heic .heif .avif .cr3 .lrv .lrf .jpg .jpeg .png .json .csv .txt ";

bool StartsLikeVideo(const fs::path& file) {
  constexpr std::size_t kTsPacketBytes = 188;
  std::error_code error;
  if (HasExtension(file, kNoVideos) || !fs::is_regular_file(file, error)) return false;
  std::string start = common::ReadFirstBytes(file, 3 * kTsPacketBytes);
  start.resize(3 * kTsPacketBytes);
  return start.substr(4, 4) == "ftyp" || start.starts_with("\x1A\x45\xDF\xA3") ||
         start.substr(8, 4) == "AVI " ||
         (start[0] == 'G' && start[kTsPacketBytes] == 'G' && start[2 * kTsPacketBytes] == 'G');
}

// TypeScript has MPEG-TS's extension.
bool HasOtherVideoName(const fs::path& file) {
  return HasExtension(file, kOtherVideos) || (HasExtension(file, ".ts ") && StartsLikeVideo(file));
}

}  // namespace

Folder::Folder(fs::path path) : path_(std::move(path)) {
  std::vector<std::pair<std::string, std::string>> keyed_names;
  std::error_code error;
  for (fs::directory_iterator it(path_, error), end; !error && it != end; it.increment(error)) {
    const std::string name = it->path().filename();
    if (!name.starts_with('.') && name != "__MACOSX") keyed_names.emplace_back(SortKey(name), name);
  }
  std::sort(keyed_names.begin(), keyed_names.end());
  for (const auto& [key, name] : keyed_names) {
    (IsFolder(path_ / name) ? folders_ : files_).push_back(path_ / name);
  }
}

std::optional<fs::path> Folder::Find(std::initializer_list<std::string_view> names) const {
  for (const std::string_view name : names) {
    const std::string wanted = Lower(name);
    for (const auto* entries : {&files_, &folders_}) {
      for (const fs::path& entry : *entries) {
        if (Lower(entry.filename().native()) == wanted) return entry;
      }
    }
  }
  return std::nullopt;
}

fs::path Folder::operator/(std::string_view name) const {
  return Find({name}).value_or(path_ / name);
}

std::vector<fs::path> Folder::EndingIn(std::initializer_list<std::string_view> ends) const {
  std::vector<fs::path> found;
  for (const fs::path& file : files_) {
    const std::string name = Lower(file.filename().native());
    const auto fits = [&](std::string_view end) { return name.ends_with(Lower(end)); };
    if (std::any_of(ends.begin(), ends.end(), fits)) found.push_back(file);
  }
  return found;
}

std::vector<fs::path> Folder::Videos() const {
  std::set<fs::path> usual_stems;
  for (const fs::path& file : files_) {
    if (HasExtension(file, kUsualVideos)) usual_stems.insert(file.stem());
  }
  std::vector<fs::path> videos;
  std::ranges::copy_if(files_, std::back_inserter(videos), [&](const fs::path& file) {
    return HasExtension(file, kUsualVideos) ||
           (!usual_stems.contains(file.stem()) && HasOtherVideoName(file));
  });
  if (videos.empty() && !Has("images")) {
    std::ranges::copy_if(files_, std::back_inserter(videos), StartsLikeVideo);
  }
  std::erase_if(videos, [&](const fs::path& file) { return ChaptersWith(file, *this)[0] != file; });
  return videos;
}

std::vector<fs::path> Folder::Images() const { return EndingIn({".jpg", ".jpeg", ".png"}); }

bool IsVideoFile(const fs::path& path) {
  return HasExtension(path, kUsualVideos) || HasOtherVideoName(path) || StartsLikeVideo(path);
}

bool IsFolder(const fs::path& path) {
  std::error_code error;
  return fs::is_directory(path, error);
}

fs::path ParentOf(const fs::path& path) {
  return path.has_parent_path() ? path.parent_path() : fs::path(".");
}

}  // namespace plumbline::capture
