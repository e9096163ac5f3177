#pragma once

#include <filesystem>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "schema/error.h"

namespace plumbline::capture {

// "Gyro X [rad s^-1]" has the name "gyrox" and the unit "rads-1".
struct Column {
  std::string name;
  std::string unit;
};

Column ParseColumn(std::string_view heading);

// Whether a column of this name may say which sensor a row is from.
bool IsLabelName(std::string_view name);

// Adds a cell and a tab to a row of tab-separated text, without what would split or quote it.
void AppendCell(std::string_view cell, std::string& text);

class NoNumbers : public Error {
 public:
  explicit NoNumbers(const std::filesystem::path& file)
      : Error(file, "the file holds no rows of numbers",
              "check that the app was recording, and export the log as CSV") {}
};

// A text table of mostly numbers, in any encoding and dialect. Its rows are the lines after the
// header that are neither blank nor comments; they may still be junk.
class Table {
 public:
  // Throws Error, naming `file`, if the bytes hold no table.
  Table(std::filesystem::path file, std::string bytes, std::string title = "");
  // A sparse table, whose rows leave out the cells that they have no value for. `text` has a line
  // of tab-separated cells for each of `lines`, which are the rows' numbers in messages.
  Table(std::filesystem::path file, std::string title, std::vector<Column> columns,
        std::string text, const std::vector<int>& lines);

  const std::filesystem::path& file() const { return file_; }
  const std::string& title() const { return title_; }  // Where a file may hold several tables.
  bool is_sparse() const { return is_sparse_; }
  char decimal_mark() const { return decimal_mark_; }

  // Without a header the names are empty.
  const std::vector<Column>& columns() const { return columns_; }
  bool has_header() const { return has_header_; }
  void Rename(std::vector<Column> columns);

  // The column that has the first of these names. Throws Error if two columns have it.
  std::optional<int> Find(std::initializer_list<std::string_view> names) const;
  int Require(std::initializer_list<std::string_view> names) const;

  int RowCount() const { return static_cast<int>(rows_.size()); }
  std::string_view Text(int row) const;
  std::vector<std::string_view> Cells(int row) const;
  // Nothing if there is no such column, or the cell holds no number.
  std::optional<double> Number(int row, std::optional<int> column) const;
  int Line(int row) const { return rows_[row].line; }
  std::string Where(int row) const;  // "imu.csv:412", or "imu.xlsx, 'Gyro':412"
  // Whether this is a last line that the writer did not finish.
  bool IsCutOff(int row) const { return last_row_cut_off_ && row + 1 == RowCount(); }
  // Whether the row has as many cells as most, so that each is in its column.
  bool IsAligned(const std::vector<std::string_view>& cells) const;

  // Every row as `count` numbers, for files in which no row may be skipped.
  std::vector<std::vector<double>> AllNumbers(int count) const;

 private:
  struct Row {
    std::size_t start;
    int length;
    int line;
  };

  std::string_view TextOf(const Row& row) const;
  std::vector<Row> SplitLines() const;
  void DetectDialect(const std::vector<Row>& lines);
  void FindHeader(const std::vector<Row>& lines, std::size_t first_data);
  bool LastRowLooksCut() const;

  std::filesystem::path file_;
  std::string title_;
  std::string text_;
  bool is_sparse_ = false;
  char delimiter_ = ',';
  char decimal_mark_ = '.';
  std::size_t width_ = 0;  // Cells in most rows.
  std::vector<Column> columns_;
  bool has_header_ = false;
  std::vector<Row> rows_;
  bool last_row_cut_off_ = false;
};

}  // namespace plumbline::capture
