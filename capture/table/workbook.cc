#include "capture/table/workbook.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <set>

#include "capture/files/limits.h"
#include "capture/files/numbers.h"
#include "capture/files/text.h"
#include "capture/files/zip.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

Error BadWorkbook(const fs::path& file, const std::string& cause) {
  return Error(file, cause, "save it again as .xlsx, or export the log as CSV");
}

// 0 if the text is no count.
std::size_t CountIn(std::string_view text) {
  std::size_t count = 0;
  std::from_chars(text.data(), text.data() + text.size(), count);
  return count;
}

// What the cells of all sheets refer to.
struct SharedParts {
  std::vector<std::string> strings;
  std::vector<bool> style_is_time;
};

void ReadStrings(const fs::path& file, const PartParser& parse_part, const std::string& part,
                 std::vector<std::string>& strings) {
  bool phonetic = false;  // A guide to pronunciation, which is no part of the text.
  std::int64_t bytes = 0;
  const auto open = [&](const XmlElement& element) {
    if (element.name == "si") strings.emplace_back();
    if (element.name == "rPh") phonetic = true;
  };
  const auto close = [&](std::string_view name, const std::string& text) {
    if (name == "rPh") phonetic = false;
    if (name == "t" && !phonetic && !strings.empty()) strings.back() += text;
    if ((bytes += std::ssize(text)) > kMaxFileBytes || std::ssize(strings) > kMaxRows) {
      throw BadWorkbook(file, "it has more text than the limit of 20 million cells or 2 GiB");
    }
  };
  parse_part(part, {open, close});
}

void ReadStyles(const PartParser& parse_part, const std::string& part, std::vector<bool>& is_time) {
  std::set<std::size_t> time_formats = {19, 21, 22, 45, 46, 47};  // The built-in ones.
  bool of_cells = false;
  const auto open = [&](const XmlElement& element) {
    const std::size_t format = CountIn(element["numFmtId"]);
    if (element.name == "numFmt" && Contains(Lower(element["formatCode"]), ":ss")) {
      time_formats.insert(format);
    }
    if (element.name == "cellXfs") of_cells = true;
    if (element.name == "xf" && of_cells) is_time.push_back(time_formats.contains(format));
  };
  parse_part(part, {open});
}

// A spreadsheet counts days from the end of 1899.
std::string DaysAsSeconds(double days) {
  constexpr double kUnixEpochDays = 25'569;
  return fmt::format("{:.6f}", (days < kUnixEpochDays ? days : days - kUnixEpochDays) * 86'400);
}

// Turns a sheet into tab-separated text, in which a row's line has the row's number.
class SheetText {
 public:
  // `bytes_left` is shared by all sheets.
  SheetText(const fs::path& file, const SharedParts& shared, std::int64_t& bytes_left)
      : file_(file), shared_(shared), bytes_left_(bytes_left) {}

  void Open(const XmlElement& element) {
    if (element.name == "row") {
      const std::size_t number = std::max(CountIn(element["r"]), rows_ + 1);
      if (number > kMostRows) throw BadWorkbook(file_, "a sheet has more rows than Excel allows");
      Spend(number - rows_);
      text_.append(number - rows_, '\n');
      rows_ = number;
      cells_ = 0;
    } else if (element.name == "c") {
      column_ = std::max(ColumnNumber(element["r"]), column_ + 1);
      if (column_ > kMaxColumns) throw BadWorkbook(file_, "a sheet has over 16,384 columns");
      type_ = element["t"];
      style_ = CountIn(element["s"]);
      value_.clear();
    } else if (element.name == "rPh") {
      phonetic_ = true;
    }
  }

  void Close(std::string_view name, const std::string& text) {
    if (name == "rPh") phonetic_ = false;
    if (name == "row") column_ = 0;
    if (name == "v" || (name == "t" && !phonetic_)) {
      Spend(text.size());
      value_ += text;
    }
    if (name != "c" || value_.empty() || column_ <= cells_) return;
    const std::string cell = Shown();
    Spend(column_ - cells_ + cell.size());
    text_.append(column_ - cells_ - 1, '\t');
    AppendCell(cell, text_);
    cells_ = column_;
    width_ = std::max(width_, cells_);
  }

  // With every row as wide as the widest, since a sheet leaves out empty cells.
  std::string Finish() {
    std::string padded;
    std::string_view rest = text_;
    for (TakeLine(rest); !rest.empty(); padded += '\n') {
      const std::string_view line = TakeLine(rest);
      if (line.empty()) continue;
      const std::size_t lacking = width_ - std::ranges::count(line, '\t');
      Spend(lacking);
      padded.append(line).append(lacking, '\t').pop_back();
    }
    return padded;
  }

 private:
  static constexpr std::size_t kMostRows = 1 << 20;

  // 28 for "AB7".
  static std::size_t ColumnNumber(std::string_view reference) {
    std::size_t number = 0;
    for (const char letter : reference.substr(0, 4)) {
      if (letter >= 'A' && letter <= 'Z') number = 26 * number + (letter - 'A' + 1);
    }
    return number;
  }

  std::string Shown() const {
    if (type_ == "s") {
      if (CountIn(value_) < shared_.strings.size()) return shared_.strings[CountIn(value_)];
      throw BadWorkbook(file_, "a cell refers to text that is missing");
    }
    if (type_ == "e") return "NaN";  // "#N/A" would pass for a comment.
    const bool time = (type_.empty() || type_ == "n") && style_ < shared_.style_is_time.size() &&
                      shared_.style_is_time[style_];
    const std::optional<double> days = time ? ParseNumber(value_) : std::nullopt;
    return days ? DaysAsSeconds(*days) : value_;
  }

  void Spend(std::size_t bytes) {
    bytes_left_ -= static_cast<std::int64_t>(bytes);
    if (bytes_left_ < 0) throw BadWorkbook(file_, "its sheets hold more than the limit of 2 GiB");
  }

  const fs::path& file_;
  const SharedParts& shared_;
  std::int64_t& bytes_left_;
  std::string text_;  // Each row starts with a line end, and each cell ends with a tab.
  std::size_t rows_ = 0;
  std::size_t cells_ = 0;  // Written in this row.
  std::size_t width_ = 0;
  std::size_t column_ = 0;  // Of the open cell, from 1.
  std::string type_;
  std::size_t style_ = 0;
  std::string value_;
  bool phonetic_ = false;
};

// The parts that the workbook refers to: sheets by their id, and the others by their type.
std::map<std::string, std::string> FindParts(const fs::path& file, const PartParser& parse_part) {
  std::map<std::string, std::string> parts;
  const auto open = [&](const XmlElement& element) {
    const fs::path type = fs::path(element["Type"]).filename();
    parts[std::string(type == "worksheet" ? element["Id"] : type.native())] =
        (fs::path("/xl") / element["Target"]).lexically_normal().relative_path();
    if (std::ssize(parts) > kMaxTables) throw BadWorkbook(file, "it has over 1,000 sheets");
  };
  if (!parse_part("xl/_rels/workbook.xml.rels", {open})) {
    throw BadWorkbook(file, "this is not an .xlsx workbook");
  }
  return parts;
}

}  // namespace

std::vector<Table> ParseWorkbook(const fs::path& file, const PartParser& parse_part) {
  std::map<std::string, std::string> parts = FindParts(file, parse_part);
  SharedParts shared;
  ReadStrings(file, parse_part, parts["sharedStrings"], shared.strings);
  ReadStyles(parse_part, parts["styles"], shared.style_is_time);
  std::vector<std::pair<std::string, std::string>> sheets;
  parse_part("xl/workbook.xml", {[&](const XmlElement& element) {
               if (element.name != "sheet") return;
               const auto part = parts.extract(std::string(element["id"]));
               if (part) sheets.emplace_back(element["name"], part.mapped());
             }});
  std::vector<Table> tables;
  std::int64_t bytes_left = kMaxFileBytes;
  for (const auto& [name, part] : sheets) {
    SheetText sheet(file, shared, bytes_left);
    if (!parse_part(part, {std::bind_front(&SheetText::Open, &sheet),
                           std::bind_front(&SheetText::Close, &sheet)})) {
      throw BadWorkbook(file, "the sheet " + Excerpt(name) + " is missing");
    }
    try {
      tables.emplace_back(file, sheet.Finish(), name);
    } catch (const NoNumbers&) {  // Notes, or a sensor that was off.
    }
  }
  return tables;
}

std::vector<Table> UnzipWorkbook(const fs::path& file, std::string_view bytes, bool preview) {
  ZipInMemory zip(file, bytes);
  return ParseWorkbook(file, [&](const std::string& name, const XmlHandlers& handlers) {
    if (!zip.Open(name)) return false;
    const bool whole = !preview || !Contains(name, "worksheets/");
    int blocks = 0;
    const auto next_block = [&] { return whole || blocks++ == 0 ? zip.NextBlock() : ""; };
    ParseXml(next_block, whole, file, handlers);
    return true;
  });
}

}  // namespace plumbline::capture
