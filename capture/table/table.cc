#include "capture/table/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "capture/files/limits.h"
#include "capture/files/numbers.h"
#include "capture/files/text.h"
#include "capture/table/dialect.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

using CellList = std::vector<std::string_view>;

struct Lengths {
  std::ptrdiff_t fewest;  // Of all but the last cell.
  std::ptrdiff_t most;
  std::ptrdiff_t last;
};

// Of each cell's digits: all of them, or those after `mark`.
Lengths CountDigits(const CellList& column, std::optional<char> mark = {}) {
  std::vector<std::ptrdiff_t> counts;
  for (std::string_view cell : column) {
    if (mark) cell.remove_prefix(std::min(cell.find(*mark), cell.size()));
    counts.push_back(std::ranges::count_if(cell, IsDigit));
  }
  const auto [fewest, most] = std::minmax_element(counts.begin(), counts.end() - 1);
  return {*fewest, *most, counts.back()};
}

// Cutting -2048 or 1.5e-05 changes its size, where cutting decimals only rounds.
bool LastLeaps(const CellList& column, char decimal_mark) {
  constexpr double kLeap = 3;  // Times the largest step before it.
  std::vector<double> values;
  for (const std::string_view cell : column) {
    const std::optional<double> value = ParseNumber(cell, decimal_mark);
    if (!value) return false;
    values.push_back(*value);
  }
  const auto step = [&](std::size_t k) { return std::abs(values[k] - values[k - 1]); };
  double largest = 0;
  for (std::size_t k = 1; k + 1 < values.size(); ++k) largest = std::max(largest, step(k));
  return step(values.size() - 1) > kLeap * largest;
}

// Whether the last of a column's cells, which no line end follows, has lost characters. A file may
// simply lack that line end, so the cell must differ from the two or more before it.
bool LastLooksCut(const CellList& column, char decimal_mark) {
  const Lengths digits = CountDigits(column);
  const Lengths decimals = CountDigits(column, decimal_mark);
  for (const Lengths& lengths : {digits, decimals}) {
    if (lengths.fewest == lengths.most && lengths.last < lengths.fewest) return true;
  }
  if (digits.last < digits.fewest - 1) return true;
  const bool may_have_lost_exponent = std::ranges::any_of(
      column, [](std::string_view cell) { return Contains(cell, "e") || Contains(cell, "E"); });
  return (digits.last < digits.most || may_have_lost_exponent) && LastLeaps(column, decimal_mark);
}

constexpr std::size_t kSampleLines = 150;

bool IsComment(std::string_view line) {
  line = Trim(line);
  if (line.starts_with('"')) line.remove_prefix(1);
  return line.starts_with('#') || line.starts_with("//") || line.starts_with('%');
}

bool IsBlank(std::string_view line) {
  return line.find_first_not_of(" \t,;|\"") == std::string_view::npos;
}

std::size_t FilledWidth(const CellList& cells) {
  std::size_t width = cells.size();
  while (width > 0 && cells[width - 1].empty()) --width;
  return width;
}

std::string PlainUnit(std::string_view text) {
  std::string unit = Lower(text);
  for (const auto& [sign, letters] : {std::pair<std::string_view, std::string_view>{"²", "2"},
                                      {"\u00B5", "u"},
                                      {"\u03BC", "u"},
                                      {"°", "deg"},
                                      {"⁻", "-"},
                                      {"¹", "1"},
                                      {"·", ""}}) {
    const std::size_t at = unit.find(sign);
    if (at != std::string::npos) unit.replace(at, sign.size(), letters);
  }
  std::erase_if(unit, [](char c) { return Contains(" ^*._", {&c, 1}); });
  return unit;
}

// Whether every cell is a unit, as in a second header row.
bool IsUnitRow(const CellList& cells) {
  return std::all_of(cells.begin(), cells.end(), [](std::string_view cell) {
    const std::string word = PlainName(PlainUnit(cell));
    return word.empty() ||
           Contains(" s sec ms us ns g ms2 mss rads rads1 degs dps ut degc ", " " + word + " ");
  });
}

// A row whose first number is missing must not pass for a header.
bool HasMissingNumber(const CellList& cells) {
  const auto is_nan = [](std::string_view cell) { return PlainName(cell) == "nan"; };
  return std::ranges::any_of(cells, is_nan) ||
         Contains(" na nat null none inf ", " " + PlainName(cells.at(0)) + " ");
}

}  // namespace

Column ParseColumn(std::string_view heading) {
  const std::size_t opening = heading.find_first_of("[(");
  if (opening == std::string_view::npos) return {PlainName(heading), ""};
  const std::size_t closing = std::max(heading.find_last_of("])"), opening);
  const std::string name = PlainName(heading.substr(0, opening));
  const std::string unit = PlainUnit(heading.substr(opening + 1, closing - opening - 1));
  const bool index = name.starts_with("value") && unit.size() == 1 && IsDigit(unit[0]);
  return index ? Column{name + unit, ""} : Column{name, unit};  // Android's values[0].
}

bool IsLabelName(std::string_view name) {
  return Contains(" sensor sensortype sensorname sensorid type name kind source stream tag event ",
                  " " + std::string(name) + " ");
}

void AppendCell(std::string_view cell, std::string& text) {
  for (const char c : cell) text += (c & 0xFF) < ' ' || c == '"' || c == '\'' ? ' ' : c;
  text += '\t';
}

Table::Table(std::filesystem::path file, std::string bytes, std::string title)
    : file_(std::move(file)), title_(std::move(title)), text_(DecodeText(std::move(bytes))) {
  if (Contains(std::string_view{text_}.substr(0, 512), {"\0", 1})) {
    throw Error(file_, "this is not a text file", "export the log as CSV");
  }
  const std::vector<Row> lines = SplitLines();
  DetectDialect(lines);
  auto first_data = std::find_if(lines.begin(), lines.end(), [&](const Row& line) {
    const CellList cells = SplitCells(TextOf(line), delimiter_);
    const int numbers = CountNumbers(cells, decimal_mark_);
    // A title such as "rate,200" is no row, even where a spreadsheet has padded it with cells.
    return !IsComment(TextOf(line)) && IsAligned(cells) && numbers > 0 &&
           (numbers > 1 || CountNumbers({cells[0]}, decimal_mark_) == 1 || width_ == 2);
  });
  if (first_data == lines.end()) throw NoNumbers(file_);
  for (; first_data != lines.begin(); --first_data) {
    const std::string_view before = TextOf(*(first_data - 1));
    const CellList cells = SplitCells(before, delimiter_);
    if (IsComment(before) || !IsAligned(cells) || !HasMissingNumber(cells)) break;
  }
  FindHeader(lines, first_data - lines.begin());
  std::copy_if(first_data, lines.end(), std::back_inserter(rows_),
               [&](const Row& line) { return !IsComment(TextOf(line)); });
  last_row_cut_off_ = LastRowLooksCut();
}

Table::Table(std::filesystem::path file, std::string title, std::vector<Column> columns,
             std::string text, const std::vector<int>& lines)
    : file_(std::move(file)),
      title_(std::move(title)),
      text_(std::move(text)),
      is_sparse_(true),
      delimiter_('\t'),
      width_(columns.size()),
      columns_(std::move(columns)),
      has_header_(std::ranges::any_of(columns_, [](const Column& c) { return !c.name.empty(); })) {
  std::string_view rest = text_;
  for (const int line : lines) {
    const std::size_t start = text_.size() - rest.size();
    rows_.push_back({start, static_cast<int>(TakeLine(rest).size()), line});
  }
}

std::vector<Table::Row> Table::SplitLines() const {
  std::vector<Row> lines;
  int number = 0;
  for (std::string_view rest = text_; !rest.empty();) {
    const std::string_view line = TakeLine(rest);
    if (++number > kMaxRows) {
      throw Error(file_, "the file has more lines than the limit of 20 million",
                  "split the recording");
    }
    if (std::ssize(line) > kMaxLineBytes) {
      throw Error(fmt::format("{}:{}", file_.string(), number),
                  "the line is longer than the limit of 1 MiB", "export the log as CSV");
    }
    if (IsBlank(line)) continue;
    lines.push_back({static_cast<std::size_t>(line.data() - text_.data()),
                     static_cast<int>(line.size()), number});
  }
  return lines;
}

void Table::DetectDialect(const std::vector<Row>& lines) {
  // All of the start, where the header is, and then ever sparser.
  std::vector<std::string_view> sample;
  for (std::size_t k = 0; k < lines.size(); k += 1 + k / 20) {
    if (!IsComment(TextOf(lines[k]))) sample.push_back(TextOf(lines[k]));
    if (sample.size() == kSampleLines) break;
  }
  const Dialect dialect = capture::DetectDialect(sample);
  delimiter_ = dialect.delimiter;
  decimal_mark_ = dialect.decimal_mark;
  std::map<std::size_t, int> numbers_by_width;
  int most = 0;
  for (const std::string_view line : sample) {
    const CellList cells = SplitCells(line, delimiter_);
    const int numbers = numbers_by_width[cells.size()] += CountNumbers(cells, decimal_mark_);
    if (numbers > most) {
      most = numbers;
      width_ = cells.size();
    }
  }
}

void Table::FindHeader(const std::vector<Row>& lines, std::size_t first_data) {
  const std::size_t filled = FilledWidth(SplitCells(TextOf(lines[first_data]), delimiter_));
  columns_.resize(width_);
  CellList units;
  for (std::size_t k = first_data; k-- > 0 && first_data - k < kSampleLines;) {
    std::string_view line = TextOf(lines[k]);  // A tab at its start is an empty cell.
    if (IsComment(line)) line = Trim(line);
    line.remove_prefix(std::min(line.find_first_not_of("#%/"), line.size()));
    const CellList cells = SplitCells(line, delimiter_);
    const std::size_t named = FilledWidth(cells);
    if (named < filled || CountNumbers(cells, decimal_mark_) > 0) continue;
    if (delimiter_ == ' ' && named > width_) continue;  // Prose.
    if (units.empty() && IsUnitRow(cells)) {
      units = cells;
      continue;
    }
    has_header_ = true;
    for (std::size_t c = 0; c < std::min(named, width_); ++c) {
      columns_[c] = ParseColumn(cells[c]);
      if (c < units.size() && columns_[c].unit.empty()) {
        const bool bracketed = units[c].starts_with('[') || units[c].starts_with('(');
        columns_[c].unit = bracketed ? ParseColumn(units[c]).unit : PlainUnit(units[c]);
      }
    }
    if (!IsComment(TextOf(lines[k])) || width_ > 1) return;  // Else look on for a better one.
  }
}

bool Table::LastRowLooksCut() const {
  constexpr int kCompared = 50;
  const int last = RowCount() - 1;
  if (last < 5 || rows_.back().start + rows_.back().length < text_.size()) return false;
  CellList ends;
  for (int row = std::max(0, last - kCompared); row <= last; ++row) {
    const CellList cells = Cells(row);
    const std::size_t filled = FilledWidth(cells);
    ends.push_back(filled == 0 ? "" : cells[filled - 1]);
  }
  return LastLooksCut(ends, decimal_mark_);
}

void Table::Rename(std::vector<Column> columns) {
  columns_ = std::move(columns);
  columns_.resize(width_);
  has_header_ = true;
}

std::optional<int> Table::Find(std::initializer_list<std::string_view> names) const {
  for (const std::string_view name : names) {
    const auto has_name = [&](const Column& column) { return column.name == name; };
    const auto found = std::find_if(columns_.begin(), columns_.end(), has_name);
    if (found == columns_.end()) continue;
    if (std::any_of(found + 1, columns_.end(), has_name)) {
      throw Error(file_, fmt::format("two columns are named '{}'", name),
                  "rename one, or name them all with --columns");
    }
    return static_cast<int>(found - columns_.begin());
  }
  return std::nullopt;
}

int Table::Require(std::initializer_list<std::string_view> names) const {
  if (const std::optional<int> column = Find(names)) return *column;
  throw Error(file_, fmt::format("no column is named '{}'", *names.begin()),
              "use the file as the app wrote it, with its header");
}

std::string_view Table::TextOf(const Row& row) const {
  return std::string_view{text_}.substr(row.start, row.length);
}

std::string_view Table::Text(int row) const { return TextOf(rows_[row]); }

CellList Table::Cells(int row) const {
  CellList cells = SplitCells(Text(row), delimiter_);
  if (is_sparse_) cells.resize(width_);
  return cells;
}

std::optional<double> Table::Number(int row, std::optional<int> column) const {
  const CellList cells = Cells(row);
  if (!column || *column >= std::ssize(cells)) return std::nullopt;
  return ParseNumber(cells[*column], decimal_mark_);
}

std::string Table::Where(int row) const {
  return fmt::format("{}{}:{}", file_.string(), title_.empty() ? "" : ", " + Excerpt(title_),
                     Line(row));
}

bool Table::IsAligned(const CellList& cells) const {
  return FilledWidth(cells) <= width_ && cells.size() >= width_;
}

std::vector<std::vector<double>> Table::AllNumbers(int count) const {
  std::vector<std::vector<double>> rows(RowCount());
  for (int row = 0; row < RowCount(); ++row) {
    if (IsCutOff(row)) throw Error(Where(row), "the last line is cut off", "get a complete copy");
    const CellList cells = Cells(row);
    for (const std::string_view cell : cells) {
      if (const auto number = ParseNumber(cell, decimal_mark_)) rows[row].push_back(*number);
    }
    if (std::ssize(rows[row]) != count || FilledWidth(cells) != rows[row].size()) {
      throw Error(Where(row),
                  fmt::format("expected {} numbers, found {}", count, Excerpt(Text(row))),
                  "the file is a stub or damaged, so get a complete copy");
    }
  }
  return rows;
}

}  // namespace plumbline::capture
