#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace plumbline::capture {

// An element as it opens. Names lack their namespace prefixes.
struct XmlElement {
  std::string_view name;
  const char** attributes;

  // Empty if there is no such attribute.
  std::string_view operator[](std::string_view attribute) const;
};

struct XmlHandlers {
  std::function<void(const XmlElement&)> open;
  // With the text since the last tag. Optional.
  std::function<void(std::string_view name, const std::string& text)> close;
};

// Parses the blocks that `next_block` gives, up to an empty one. Throws Error if the XML is broken,
// too deep or has a document type, or if it is cut off and should be `whole`.
void ParseXml(const std::function<std::string_view()>& next_block, bool whole,
              const std::string& where, const XmlHandlers& handlers);

}  // namespace plumbline::capture
