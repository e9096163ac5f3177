#pragma once

#include <cstdint>

namespace plumbline::capture {

// Far above real use; input past them is refused. docs/formats.md lists them.
inline constexpr std::int64_t kMaxLineBytes = 1 << 20;
inline constexpr std::int64_t kMaxRows = 20'000'000;
inline constexpr std::int64_t kMaxFileBytes = std::int64_t{2} << 30;  // Of a log or an image.
inline constexpr int kMaxColumns = 16'384;  // Of a sheet, or a table in JSON.
inline constexpr int kMaxTables = 1'000;    // In one file.
inline constexpr int kMaxImageSide = 16'384;
inline constexpr int kMaxNesting = 16;  // Of folders, JSON and XML values and GPMF items.
inline constexpr std::int64_t kMaxZipEntries = 1'000'000;
inline constexpr std::int64_t kMaxZipBytes = std::int64_t{64} << 30;
inline constexpr std::int64_t kMaxZipRatio = 200;  // Of a zip that unpacks to over 256 MiB.

// Times lie within this of zero (the year 2116), so that their differences fit 64 bits too.
inline constexpr std::int64_t kMaxTimeNs = 4'600'000'000'000'000'000;

}  // namespace plumbline::capture
