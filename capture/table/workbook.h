#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "capture/files/xml.h"
#include "capture/table/table.h"

namespace plumbline::capture {

// Parses a part of a workbook, such as "xl/workbook.xml". Returns whether it is there.
using PartParser = std::function<bool(const std::string& name, const XmlHandlers& handlers)>;

// The sheets of an .xlsx workbook (ECMA-376) that hold numbers, each titled by its name. Numbers
// stay as written, but a date or a time of day becomes seconds. A formula gives its stored result.
std::vector<Table> ParseWorkbook(const std::filesystem::path& file, const PartParser& parse_part);

// The same, from the file's bytes. A preview has only the first rows of each sheet.
std::vector<Table> UnzipWorkbook(const std::filesystem::path& file, std::string_view bytes,
                                 bool preview = false);

}  // namespace plumbline::capture
