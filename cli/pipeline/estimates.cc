#include "cli/pipeline/estimates.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "capture/files/file.h"
#include "capture/files/numbers.h"
#include "capture/files/text.h"
#include "capture/table/tables.h"
#include "export/output/text.h"

namespace plumbline::cli {
namespace {

constexpr std::string_view kEstimatesRemedy =
    "write one row for each pair, under the header sequence,frame1,frame2,qw,qx,qy,qz,tx,ty,tz";

// Without what saving a table may add or change: quotes, a formula's guard, blanks, letter case.
std::string BareName(std::string_view name) {
  std::string bare = capture::Lower(name);
  std::erase_if(bare, [](char c) { return c == '"' || c == '\'' || c == '=' || c == ' '; });
  return bare;
}

// A spreadsheet saves the name 00 as 0, and an export's file names hold only a name's stem.
std::string SequenceMeant(const std::string& cell, const std::vector<std::string>& sequences,
                          char decimal_mark) {
  if (std::ranges::count(sequences, cell) > 0) return cell;
  const std::optional<double> value = capture::ParseNumber(cell, decimal_mark);
  std::vector<std::string> meant;
  std::ranges::copy_if(sequences, std::back_inserter(meant), [&](const std::string& name) {
    return BareName(name) == BareName(cell) || exports::FileStems({name})[0] == cell ||
           (value && capture::ParseNumber(name) == value);
  });
  return meant.size() == 1 ? meant[0] : cell;
}

class EstimateTable {
 public:
  explicit EstimateTable(const capture::Table& table) : table_(table) {
    for (const std::string_view name :
         {"sequence", "frame1", "frame2", "qx", "qy", "qz", "qw", "tx", "ty", "tz"}) {
      const std::optional<int> column = table.Find({name});
      if (!column) {
        throw Error(table.file(), fmt::format("no column is named '{}'", name),
                    std::string(kEstimatesRemedy));
      }
      columns_[name] = *column;
    }
    if (const std::optional<int> column = table.Find({"method"})) columns_["method"] = *column;
  }

  // Nothing for a line without frame numbers, such as a total or a second header.
  std::optional<validate::Estimate> Read(int row) {
    row_ = row;
    cells_ = table_.Cells(row);
    if (!Parsed("frame1") && !Parsed("frame2")) return std::nullopt;
    if (cells_.size() > table_.columns().size() && !table_.IsAligned(cells_)) {
      throw Error(table_.Where(row), "the row has more cells than the others",
                  "put text that holds the delimiter in quotes");
    }
    const Pose pose{Eigen::Quaterniond(Direction({"qx", "qy", "qz", "qw"}).data()),
                    Direction({"tx", "ty", "tz"})};
    return validate::Estimate{std::string(Cell("sequence")), Frame("frame1"), Frame("frame2"), pose,
                              table_.Where(row)};
  }

  // Of the row read last. Empty if there is none.
  std::string_view Cell(std::string_view name) const {
    const auto column = columns_.find(name);
    return column != columns_.end() && column->second < cells_.size() ? cells_[column->second] : "";
  }

 private:
  std::optional<double> Parsed(std::string_view name) const {
    return capture::ParseNumber(Cell(name), table_.decimal_mark());
  }

  // NaN, None, NA and a spreadsheet's #DIV/0! all say that there is no value.
  bool SaysNoValue(std::string_view name) const {
    constexpr std::string_view kFullWidthLead = "\xEF\xBC";
    const std::string_view cell = Cell(name);
    const bool digits =
        std::ranges::any_of(cell, capture::IsDigit) || capture::Contains(cell, kFullWidthLead);
    return !digits || capture::Contains(cell, "#");
  }

  Error Unreadable(std::string_view name, std::string_view kind) const {
    return {table_.Where(row_),
            fmt::format("{} is {}, which is no {}", name, capture::Excerpt(Cell(name)), kind),
            "write plain numbers, with one decimal mark throughout"};
  }

  int Frame(std::string_view name) const {
    const std::optional<double> value = Parsed(name);
    if (!value || *value != std::floor(*value) || std::abs(*value) > 1e9) {
      throw Unreadable(name, "frame number");
    }
    return static_cast<int>(*value);
  }

  // Of unit length, or zero if a part is missing.
  Eigen::VectorXd Direction(const std::vector<std::string_view>& names) const {
    Eigen::VectorXd values(names.size());
    for (int k = 0; k < values.size(); ++k) {
      const std::optional<double> value = Parsed(names[k]);
      if (!value && !SaysNoValue(names[k])) throw Unreadable(names[k], "number");
      if (!value) return Eigen::VectorXd::Zero(values.size());
      values[k] = *value;
    }
    return values.stableNormalized();
  }

  const capture::Table& table_;
  std::map<std::string_view, std::size_t> columns_;
  int row_ = 0;
  std::vector<std::string_view> cells_;
};

void AddEstimates(const capture::Table& table, const std::string& usual_method,
                  const std::vector<std::string>& sequences,
                  std::vector<validate::Estimates>& methods, std::vector<std::string>& warnings) {
  EstimateTable reader(table);
  std::map<std::string, std::string> meant;
  std::vector<int> skipped;
  for (int row = 0; row < table.RowCount(); ++row) {
    std::optional<validate::Estimate> estimate = reader.Read(row);
    if (!estimate) {
      skipped.push_back(row);
      continue;
    }
    if (table.IsCutOff(row)) warnings.push_back(table.Where(row) + ": the line may be cut off");
    const auto [name, fresh] = meant.try_emplace(estimate->sequence);
    if (fresh) name->second = SequenceMeant(name->first, sequences, table.decimal_mark());
    estimate->sequence = name->second;
    const std::string method(reader.Cell("method").empty() ? usual_method : reader.Cell("method"));
    auto found = std::ranges::find(methods, method, &validate::Estimates::method);
    if (found == methods.end()) found = methods.insert(found, {method, {}});
    found->rows.push_back(std::move(*estimate));
  }
  if (skipped.empty()) return;
  warnings.push_back(fmt::format("{}: skipped {} without frame numbers, of which this is the first",
                                 table.Where(skipped[0]), exports::Count(skipped.size(), "line")));
}

std::vector<capture::Table> EstimateTables(const std::filesystem::path& file,
                                           std::vector<std::string>& warnings) {
  std::vector<Finding> findings;
  std::vector<capture::Table> tables;
  try {
    tables = capture::ParseTables(file, capture::ReadBytes(file), findings);
  } catch (const capture::NoNumbers&) {
    throw Error(file, "the file holds no estimates", std::string(kEstimatesRemedy));
  }
  for (const Finding& finding : findings) warnings.push_back(finding.message);
  // A workbook may have other sheets too.
  const auto other = [](const capture::Table& table) { return !table.Find({"frame1"}); };
  if (!std::ranges::all_of(tables, other)) std::erase_if(tables, other);
  return tables;
}

}  // namespace

std::vector<validate::Estimates> ReadEstimates(const std::vector<std::filesystem::path>& files,
                                               const std::vector<std::string>& sequences,
                                               std::vector<std::string>& warnings) {
  std::vector<validate::Estimates> all;
  std::vector<std::string> sources;
  for (const std::filesystem::path& file : files) {
    const std::vector<capture::Table> tables = EstimateTables(file, warnings);
    std::vector<validate::Estimates> methods;
    for (const capture::Table& table : tables) {
      AddEstimates(table, tables.size() > 1 ? table.title() : file.stem().string(), sequences,
                   methods, warnings);
    }
    if (methods.empty())
      throw Error(file, "no row names two frames", std::string(kEstimatesRemedy));
    std::ranges::move(methods, std::back_inserter(all));
    sources.resize(all.size(), file.string());
  }
  std::map<std::string, int> uses;
  for (const validate::Estimates& one : all) ++uses[one.method];
  for (std::size_t k = 0; k < all.size(); ++k) {
    if (uses[all[k].method] > 1) all[k].method += fmt::format(" ({})", sources[k]);
  }
  return all;
}

}  // namespace plumbline::cli
