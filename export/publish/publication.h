#pragma once

#include <map>
#include <string>
#include <vector>

#include "export/formats/format.h"
#include "export/publish/croissant.h"
#include "schema/dataset.h"

namespace plumbline::exports {

// What an export needs to be published: its split, Croissant file and citation. They are written
// only if one of the PublishOptions is given. The warning about people is always given.
class Publication {
 public:
  // The arguments must outlive this. Throws Error if the lists of authors name nobody.
  Publication(const Dataset& dataset, const Format& format, const ExportOptions& options,
              std::vector<std::string>& warnings);

  void Add(const Job& job);

  // Returns a section for the export's README.
  std::string Write(const OutputDir& output);

 private:
  void WarnOfWhatIsMissing();

  const Dataset& dataset_;
  const Format& format_;
  PublishOptions options_;
  ExportGravity gravity_;
  std::vector<std::string>& warnings_;
  bool wanted_;
  std::map<std::string, std::string_view> splits_;
  std::vector<PublishedSequence> sequences_;
};

}  // namespace plumbline::exports
