#pragma once

#include <string>
#include <vector>

#include "export/scene/options.h"

namespace plumbline::exports {

struct Author {
  std::string given;  // Empty for an organisation, or a person with one name.
  std::string family;
  bool organisation = false;

  std::string Name() const { return given.empty() ? family : given + " " + family; }
  bool operator==(const Author&) const = default;
};

// Each list's names are parted by semicolons or, where it has none, by commas. A name is
// "Family, Given", "Given von Family" or "{An Organisation}".
std::vector<Author> ParseAuthors(const std::vector<std::string>& lists);

struct Licence {
  std::string spdx_id;  // Empty unless it is a usual one.
  std::string url;      // Empty if only words were given.
};

Licence LicenceOf(const std::string& text);

// CITATION.cff. There is a title, and at least one author.
std::string Citation(const PublishOptions& options);

}  // namespace plumbline::exports
