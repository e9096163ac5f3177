#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "capture/files/folder.h"

namespace plumbline::capture {

// A GoPro cuts a long recording into files: GX010042.MP4, GX020042.MP4, and so on. Up to HERO5 they
// are GOPR0042.MP4, GP010042.MP4, GP020042.MP4.
struct ChapterName {
  std::string recording;  // The same for all its chapters.
  int number = 0;
};

std::optional<ChapterName> ParseChapterName(const std::filesystem::path& file);

// The chapters in `folder` of the recording that `file` belongs to, in order; otherwise `file`
// alone. Chapters that have a log each are recordings of their own.
std::vector<std::filesystem::path> ChaptersWith(const std::filesystem::path& file,
                                                const Folder& folder);

// The chapters beside `file` that follow it, if it is the first one there.
std::vector<std::filesystem::path> ChaptersAfter(const std::filesystem::path& file);

}  // namespace plumbline::capture
