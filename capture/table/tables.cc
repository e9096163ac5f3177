#include "capture/table/tables.h"

#include "capture/files/file.h"
#include "capture/files/text.h"
#include "capture/table/json_tables.h"
#include "capture/table/workbook.h"
#include "common/system/files.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kStartBytes = 1 << 13;

// A text table's title may start with a bracket too.
bool IsJson(const fs::path& file, std::string_view bytes) {
  const std::string extension = Lower(file.extension().native());
  if (extension == ".csv" || extension == ".tsv") return false;
  std::string start = DecodeText(std::string(bytes.substr(0, kStartBytes)));
  std::erase_if(start, [](char c) { return c == ' ' || c == '\t' || c == '\n'; });
  return Contains(extension, "json") || start.starts_with("{\"") || start.starts_with("[{") ||
         start.starts_with("[[");
}

bool IsWorkbook(std::string_view bytes) { return bytes.starts_with("PK\3\4"); }

}  // namespace

std::vector<Table> ParseTables(const fs::path& file, std::string bytes,
                               std::vector<Finding>& findings) {
  std::vector<Table> tables;
  if (bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw Error(file, "this workbook is in Excel's old format, or has a password",
                "save it as a plain .xlsx, or export the log as CSV");
  }
  if (IsWorkbook(bytes)) {
    tables = UnzipWorkbook(file, bytes);
  } else if (IsJson(file, bytes)) {
    tables = ParseJsonTables(file, DecodeText(std::move(bytes)), findings);
  } else {
    tables.emplace_back(file, std::move(bytes));
  }
  std::erase_if(tables, [](const Table& table) { return table.RowCount() == 0; });
  if (tables.empty()) throw NoNumbers(file);
  return tables;
}

std::vector<Table> PreviewTables(const fs::path& file) {
  std::string start = common::ReadFirstBytes(file, kStartBytes);
  if (IsWorkbook(start)) return UnzipWorkbook(file, ReadBytes(file), true);
  std::vector<Finding> unheeded;
  return ParseTables(file, std::move(start), unheeded);
}

}  // namespace plumbline::capture
