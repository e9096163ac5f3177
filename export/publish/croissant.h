#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "export/formats/format.h"
#include "schema/provenance.h"

namespace plumbline::exports {

struct PublishedSequence {
  std::string name;
  std::string stem;
  std::string_view split;
  std::string_view verdict;
  std::string_view gravity_source;
  bool has_pictures = false;
  bool has_moving_objects = false;
  std::vector<InputFile> inputs;
};

// Croissant 1.0, with the Responsible AI fields that NeurIPS asks for, of an export whose records
// and images are written. It says only what the dataset or the options tell.
std::string Croissant(const std::vector<PublishedSequence>& sequences, std::string_view format,
                      const PublishOptions& options, ExportGravity gravity,
                      const OutputDir& output);

}  // namespace plumbline::exports
