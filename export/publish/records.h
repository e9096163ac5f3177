#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "export/formats/format.h"

// The tables that a Croissant file describes. They are the same in every format, since a Croissant
// reader cannot parse most formats' own files. A sequence is known by a number there, because such
// readers would take the name "007" for 7.

namespace plumbline::exports {

// Columns of one type and meaning.
struct Columns {
  std::vector<std::string_view> names;
  std::string_view type;  // Of schema.org.
  std::string_view description;
};

struct RecordTable {
  std::string name;
  std::string_view description;
  std::vector<Columns> columns;

  std::string File() const { return "records/" + name + ".csv"; }
};

std::vector<RecordTable> RecordTables();

// Adds the job's posed frames, and its pairs if it has any.
void WriteRecords(const Job& job, int sequence_id, std::string_view split);

}  // namespace plumbline::exports
