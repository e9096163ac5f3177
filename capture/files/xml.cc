#include "capture/files/xml.h"

#include <expat.h>

#include <exception>
#include <memory>

#include "capture/files/limits.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

std::string_view LocalName(std::string_view name) { return name.substr(name.find(':') + 1); }

struct XmlState {
  XML_Parser parser;
  const std::string& where;
  const XmlHandlers& handlers;
  std::string text;
  int depth = 0;
  std::exception_ptr fault;

  Error Broken(const std::string& cause) const {
    return Error(where, cause, "save the file again, or export the log as CSV");
  }
};

// An exception may not pass through Expat, which is C.
void Guarded(void* data, const auto& work) {
  XmlState& state = *static_cast<XmlState*>(data);
  if (state.fault) return;
  try {
    work(state);
  } catch (...) {
    state.fault = std::current_exception();
    XML_StopParser(state.parser, XML_FALSE);
  }
}

void OnOpen(void* data, const char* name, const char** attributes) {
  Guarded(data, [&](XmlState& state) {
    if (++state.depth > kMaxNesting)
      throw state.Broken("XML is nested deeper than the limit of 16");
    state.text.clear();
    state.handlers.open({LocalName(name), attributes});
  });
}

void OnClose(void* data, const char* name) {
  Guarded(data, [&](XmlState& state) {
    --state.depth;
    if (state.handlers.close) state.handlers.close(LocalName(name), state.text);
    state.text.clear();
  });
}

void OnText(void* data, const char* text, int length) {
  Guarded(data, [&](XmlState& state) {
    state.text.append(text, length);
    if (std::ssize(state.text) > kMaxLineBytes) {
      throw state.Broken("a text is longer than the limit of 1 MiB");
    }
  });
}

// Its entities could multiply a small file without end.
void OnDoctype(void* data, const char* /*name*/, const char* /*system_id*/,
               const char* /*public_id*/, int /*has_subset*/) {
  Guarded(data, [](XmlState& state) { throw state.Broken("its XML declares a document type"); });
}

}  // namespace

std::string_view XmlElement::operator[](std::string_view attribute) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (LocalName(pair[0]) == attribute) return pair[1];
  }
  return "";
}

void ParseXml(const std::function<std::string_view()>& next_block, bool whole,
              const std::string& where, const XmlHandlers& handlers) {
  const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(
      XML_ParserCreate(nullptr), XML_ParserFree);
  XmlState state{parser.get(), where, handlers};
  XML_SetUserData(parser.get(), &state);
  XML_SetElementHandler(parser.get(), OnOpen, OnClose);
  XML_SetCharacterDataHandler(parser.get(), OnText);
  XML_SetStartDoctypeDeclHandler(parser.get(), OnDoctype);
  std::int64_t given = 0;
  for (bool last = false; !last;) {
    const std::string_view block = next_block();
    last = block.empty();
    const XML_Status status = XML_Parse(parser.get(), block.data(), static_cast<int>(block.size()),
                                        static_cast<int>(last && whole));
    if (state.fault) std::rethrow_exception(state.fault);
    if (status != XML_STATUS_OK) throw state.Broken("its XML is cut off or broken");
    // Expat keeps an unfinished tag, and may scan it again with every block.
    given += std::ssize(block);
    if (given - XML_GetCurrentByteIndex(parser.get()) > 4 * kMaxLineBytes) {
      throw state.Broken("a tag is longer than the limit of 4 MiB");
    }
  }
}

}  // namespace plumbline::capture
