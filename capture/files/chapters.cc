#include "capture/files/chapters.h"

#include <algorithm>

#include "capture/files/text.h"

namespace plumbline::capture {

namespace fs = std::filesystem;

std::optional<ChapterName> ParseChapterName(const fs::path& file) {
  std::string stem = Lower(file.stem().native());
  if (stem.starts_with("gopr")) stem.replace(0, 4, "gp00");
  const bool fits = stem.size() == 8 && stem[0] == 'g' && Contains("hpsx", stem.substr(1, 1)) &&
                    stem.find_first_not_of(kDigits, 2) == std::string::npos;
  if (!fits) return std::nullopt;
  return ChapterName{stem.substr(0, 2) + stem.substr(4) + Lower(file.extension().native()),
                     std::stoi(stem.substr(2, 2))};
}

std::vector<fs::path> ChaptersWith(const fs::path& file, const Folder& folder) {
  const std::optional<ChapterName> own = ParseChapterName(file);
  if (!own) return {file};
  std::vector<fs::path> chapters;
  for (const fs::path& other : folder.files()) {
    const std::optional<ChapterName> name = ParseChapterName(other);
    if (name && name->recording == own->recording) chapters.push_back(other);
  }
  std::ranges::sort(chapters, {},
                    [](const fs::path& one) { return ParseChapterName(one)->number; });
  const auto has_log = [&](const fs::path& chapter) {
    const std::string stem = chapter.stem();
    return folder.Find({stem + ".gcsv", stem + ".csv", stem + ".zip", stem}).has_value();
  };
  if (chapters.empty() || std::any_of(chapters.begin() + 1, chapters.end(), has_log)) return {file};
  return chapters;
}

std::vector<fs::path> ChaptersAfter(const fs::path& file) {
  if (!ParseChapterName(file)) return {};
  const std::vector<fs::path> chapters = ChaptersWith(file, Folder(ParentOf(file)));
  if (chapters[0].filename() != file.filename()) return {};
  return {chapters.begin() + 1, chapters.end()};
}

}  // namespace plumbline::capture
