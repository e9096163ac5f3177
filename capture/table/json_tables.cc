#include "capture/table/json_tables.h"

#include <fmt/format.h>

#include <algorithm>
#include <exception>
#include <map>

#include "capture/files/document.h"
#include "capture/files/limits.h"
#include "capture/files/numbers.h"
#include "capture/files/text.h"
#include "capture/table/series.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

using Record = std::vector<std::pair<Column, std::string_view>>;

bool IsScalar(const Node& node) { return node.children.empty(); }

// pandas writes a list as an object whose keys count.
bool IsSequence(const Node& node) {
  const auto counts = [](const Node& child) { return std::ranges::all_of(child.key, IsDigit); };
  return node.is_list || (node.children.size() > 3 && std::ranges::all_of(node.children, counts));
}

bool IsFlatList(const Node& node) {
  return !IsScalar(node) && IsSequence(node) && std::ranges::all_of(node.children, IsScalar);
}

// Of an object of column lists, which is one that has a list of times. Otherwise 0.
std::size_t ColumnLength(const Node& object) {
  for (const Node& child : object.children) {
    if (IsFlatList(child) && ParseTimeName(ParseColumn(child.key).name)) {
      return child.children.size();
    }
  }
  return 0;
}

// Names are cut short, since each is copied for everything under it.
std::string Joined(const std::string& first, std::string_view second) {
  constexpr std::size_t kLongestName = 200;
  return (first + std::string(second.substr(0, kLongestName))).substr(0, kLongestName);
}

Column Under(const Column& parent, std::string_view key) {
  const Column own = ParseColumn(key);
  return {Joined(parent.name, own.name), own.unit.empty() ? parent.unit : Joined("", own.unit)};
}

// {"sensor": "gyro", "samples": [...]} names its samples.
std::string WithLabels(std::string title, const Node& object) {
  for (const Node& child : object.children) {
    if (!child.text.empty() && IsLabelName(PlainName(child.key))) {
      title = Joined(title + " ", child.text);
    }
  }
  return title;
}

class JsonTables {
 public:
  explicit JsonTables(fs::path file) : file_(std::move(file)) {}

  // Rows are numbered by `line`, or else counted.
  void AddValue(const Node& value, int line = 0) {
    line_ = line;
    if (IsFlatList(value)) return AddCells(value, "");
    Add(value, "");
  }

  std::vector<Table> Finish() {
    std::vector<Table> tables;
    for (auto& [title, draft] : drafts_) {
      tables.emplace_back(file_, std::string(Trim(title)), std::move(draft.columns),
                          std::move(draft.text), draft.lines);
    }
    return tables;
  }

 private:
  struct Draft {
    std::vector<Column> columns;
    std::map<std::string, std::size_t> places;
    std::vector<Column> headings;  // For rows that are lists.
    std::string text;
    std::vector<int> lines;
  };

  void Add(const Node& node, const std::string& title) {
    if (IsSequence(node)) {
      for (const Node& item : node.children) {
        IsFlatList(item) ? AddCells(item, title) : Add(item, title);
      }
    } else if (const std::size_t length = ColumnLength(node); length > 0) {
      AddColumns(node, length, title);
    } else if (const Node* names = node.Find({"columns"}), *rows = node.Find({"data", "rows"});
               names != nullptr && rows != nullptr) {
      AddCells(*names, title);
      Add(*rows, title);
    } else if (!IsScalar(node)) {
      Record record;
      Flatten(node, {}, title, record);
      Append(record, title);
    }
  }

  // What is a table in its own right is added as one.
  void Flatten(const Node& node, const Column& column, const std::string& title, Record& record) {
    if (IsScalar(node)) {
      record.emplace_back(column, node.text);
    } else if (IsFlatList(node)) {
      // Android's uncalibrated sensors give their bias after the three axes.
      if (node.children.size() != 3 && node.children.size() != 6) return;
      for (int axis = 0; axis < 3; ++axis) {
        record.emplace_back(Column{column.name + "xyz"[axis], column.unit},
                            node.children[axis].text);
      }
    } else if (IsSequence(node) || ColumnLength(node) > 0) {
      Add(node, title);
    } else {
      const std::string labelled = WithLabels(title, node);
      for (const Node& child : node.children) {
        Flatten(child, Under(column, child.key),
                IsScalar(child) ? title : Joined(labelled + " ", child.key), record);
      }
    }
  }

  void FindLists(const Node& object, const Column& column, const std::string& title,
                 std::vector<std::pair<Column, const Node*>>& lists) {
    for (const Node& child : object.children) {
      if (IsSequence(child)) {
        lists.emplace_back(Under(column, child.key), &child);
      } else if (ColumnLength(child) > 0) {
        Add(child, Joined(title + " ", child.key));
      } else {
        FindLists(child, Under(column, child.key), title, lists);
      }
    }
  }

  void AddColumns(const Node& object, std::size_t length, const std::string& outer_title) {
    const std::string title = WithLabels(outer_title, object);
    std::vector<std::pair<Column, const Node*>> lists;
    FindLists(object, {}, title, lists);
    // Nothing tells which times a list of another length belongs to.
    std::erase_if(lists, [&](const auto& list) { return list.second->children.size() != length; });
    for (std::size_t row = 0; row < length; ++row) {
      Record record;
      for (const auto& [column, list] : lists) Flatten(list->children[row], column, title, record);
      Append(record, title);
    }
  }

  // A row that is a list. One without numbers is the header.
  void AddCells(const Node& list, const std::string& title) {
    std::vector<Column>& headings = DraftOf(title).headings;
    const auto is_number = [](const Node& cell) { return ParseNumber(cell.text).has_value(); };
    if (headings.empty() && std::ranges::none_of(list.children, is_number)) {
      for (const Node& cell : list.children) headings.push_back(Under({}, cell.text));
      return;
    }
    Record record;
    for (std::size_t k = 0; k < list.children.size(); ++k) {
      record.emplace_back(k < headings.size() ? headings[k] : Column{}, list.children[k].text);
    }
    Append(record, title);
  }

  Draft& DraftOf(const std::string& title) {
    Draft& draft = drafts_[title];
    if (std::ssize(drafts_) > kMaxTables) throw PastLimit("1,000 tables");
    return draft;
  }

  void Append(const Record& record, const std::string& title) {
    if (record.empty()) return;
    Draft& draft = DraftOf(title);
    std::vector<std::string_view> cells;
    for (std::size_t k = 0; k < record.size(); ++k) {
      const auto& [column, text] = record[k];
      const std::string key = column.name.empty() ? fmt::format("#{}", k) : column.name;
      const auto [place, is_new] = draft.places.try_emplace(key, draft.columns.size());
      if (is_new) draft.columns.push_back(column);
      if (std::ssize(draft.columns) > kMaxColumns) throw PastLimit("16,384 columns");
      cells.resize(std::max(cells.size(), place->second + 1));
      cells[place->second] = text;
    }
    const std::size_t before = draft.text.size();
    for (const std::string_view cell : cells) AppendCell(cell, draft.text);
    draft.text.back() = '\n';
    draft.lines.push_back(line_ > 0 ? line_ : static_cast<int>(draft.lines.size()) + 1);
    bytes_ += static_cast<std::int64_t>(draft.text.size() - before);
    if (++rows_ > kMaxRows || bytes_ >= kMaxFileBytes) throw PastLimit("20 million rows or 2 GiB");
  }

  Error PastLimit(const std::string& limit) const {
    return Error(file_, "the JSON holds more than the limit of " + limit, "export the log as CSV");
  }

  fs::path file_;
  std::map<std::string, Draft> drafts_;
  int line_ = 0;
  int rows_ = 0;
  std::int64_t bytes_ = 0;
};

// A value that is spread over lines cannot have two whole ones in a row.
bool IsJsonLines(std::string_view text) {
  constexpr int kLinesTried = 20;
  int whole_in_a_row = 0;
  for (int k = 0; k < kLinesTried && !text.empty(); ++k) {
    const std::string_view line = Trim(TakeLine(text));
    if (line.empty()) continue;
    const bool whole = std::ssize(line) <= kMaxLineBytes && IsJsonValue(line);
    whole_in_a_row = whole ? whole_in_a_row + 1 : 0;
    if (whole_in_a_row == 2 || (whole && k == 0 && !text.empty())) return true;
  }
  return false;
}

void AddLines(const fs::path& file, std::string_view text, JsonTables& tables,
              std::vector<Finding>& findings) {
  int read = 0;
  std::vector<int> skipped;
  std::exception_ptr first_fault;
  for (int number = 1; !text.empty(); ++number) {
    const std::string_view line = Trim(TakeLine(text));
    const std::string where = fmt::format("{}:{}", file.native(), number);
    if (std::ssize(line) > kMaxLineBytes || number > kMaxRows) {
      throw Error(where, "the limit of 1 MiB a line or 20 million lines is passed",
                  "split the recording");
    }
    if (line.empty() || line.starts_with('#')) continue;
    Node value;
    try {
      value = ParseJson(line, where);
      ++read;
    } catch (const Error&) {
      if (skipped.empty()) first_fault = std::current_exception();
      skipped.push_back(number);
    }
    tables.AddValue(value, number);
  }
  if (skipped.empty()) return;
  if (!IsMostlyRead(read, skipped.size())) std::rethrow_exception(first_fault);
  ReportSkipped(file, static_cast<int>(skipped.size()), skipped.front(), findings);
}

// Python writes numbers that JSON does not have. An empty list is no number either, and fits.
std::string WithoutNans(std::string text) {
  for (const std::string_view word : {"NaN", "-Infinity", "Infinity"}) {
    for (std::size_t at = 0; (at = text.find(word, at)) != std::string::npos; ++at) {
      if (at == 0 || !Contains(" \t\n:,[", text.substr(at - 1, 1))) continue;
      text.replace(at, word.size(), "[" + std::string(word.size() - 2, ' ') + "]");
    }
  }
  return text;
}

}  // namespace

std::vector<Table> ParseJsonTables(const fs::path& file, std::string text,
                                   std::vector<Finding>& findings) {
  text = WithoutNans(std::move(text));
  JsonTables tables(file);
  if (IsJsonLines(text)) {
    AddLines(file, text, tables, findings);
  } else if (!ParseJsonItems(text, file, [&](const Node& item) { tables.AddValue(item); })) {
    ReportSkipped(file, 1, static_cast<int>(std::ranges::count(text, '\n')) + 1, findings);
  }
  return tables.Finish();
}

}  // namespace plumbline::capture
