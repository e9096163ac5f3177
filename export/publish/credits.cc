#include "export/publish/credits.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <nlohmann/json.hpp>
#include <span>

namespace plumbline::exports {
namespace {

// Those that datasets use. CITATION.cff allows no identifier that it does not know.
constexpr std::string_view kSpdxIds =
    "CC0-1.0 CC-BY-4.0 CC-BY-SA-4.0 CC-BY-NC-4.0 CC-BY-NC-SA-4.0 CC-BY-ND-4.0 CC-BY-NC-ND-4.0 "
    "CC-BY-3.0 CC-BY-SA-3.0 CC-BY-NC-3.0 CC-BY-NC-SA-3.0 CC-BY-ND-3.0 CC-BY-NC-ND-3.0 ODbL-1.0 "
    "ODC-By-1.0 PDDL-1.0 CDLA-Permissive-1.0 CDLA-Sharing-1.0 C-UDA-1.0 O-UDA-1.0 MIT Apache-2.0 "
    "BSD-2-Clause BSD-3-Clause MPL-2.0 GPL-3.0-only GPL-3.0-or-later Unlicense";

// Trimmed and not empty. Separators within braces do not count.
std::vector<std::string> Pieces(std::string_view text, char separator) {
  std::vector<std::string> pieces(1);
  int depth = 0;
  for (const char c : text) {
    depth += (c == '{') - (c == '}');
    if (c == separator && depth <= 0) {
      pieces.emplace_back();
    } else {
      pieces.back() += c;
    }
  }
  for (std::string& piece : pieces) {
    piece.erase(0, piece.find_first_not_of(" \t\r\n"));
    piece.erase(piece.find_last_not_of(" \t\r\n") + 1);
  }
  std::erase(pieces, "");
  return pieces;
}

Author AuthorOf(const std::string& name) {
  if (name.size() > 2 && name.front() == '{' && name.back() == '}') {
    return {.family = name.substr(1, name.size() - 2), .organisation = true};
  }
  const std::vector<std::string> parts = Pieces(name, ',');
  if (parts.size() > 1) {
    return {fmt::to_string(fmt::join(std::span(parts).subspan(1), ", ")), parts[0]};
  }
  const std::vector<std::string> words = Pieces(parts.at(0), ' ');
  const auto family = std::find_if(words.begin(), words.end() - 1, [](const std::string& word) {
    return word[0] >= 'a' && word[0] <= 'z';
  });
  return {fmt::to_string(fmt::join(words.begin(), family, " ")),
          fmt::to_string(fmt::join(family, words.end(), " "))};
}

std::vector<std::string> NamesIn(const std::string& list) {
  if (list.find(';') != std::string::npos) return Pieces(list, ';');
  std::vector<std::string> names = Pieces(list, ',');
  const auto is_part = [](const std::string& name) {
    const Author author = AuthorOf(name);
    return author.given.empty() && !author.organisation;
  };
  if (names.size() == 2 && std::ranges::any_of(names, is_part)) return {list};
  return names;
}

// JSON's strings are YAML's too.
std::string YamlText(const std::string& text) {
  return nlohmann::ordered_json(text).dump(-1, ' ', false,
                                           nlohmann::ordered_json::error_handler_t::replace);
}

std::string AuthorYaml(const Author& author) {
  return fmt::format(
      "  - {}: {}\n{}", author.organisation ? "name" : "family-names", YamlText(author.family),
      author.given.empty() ? "" : "    given-names: " + YamlText(author.given) + "\n");
}

}  // namespace

std::vector<Author> ParseAuthors(const std::vector<std::string>& lists) {
  std::vector<Author> authors;
  for (const std::string& list : lists) {
    for (const std::string& name : NamesIn(list)) {
      if (Pieces(name, ',').empty()) continue;
      const Author author = AuthorOf(name);
      if (std::ranges::count(authors, author) == 0) authors.push_back(author);
    }
  }
  return authors;
}

Licence LicenceOf(const std::string& text) {
  const auto plain = [](unsigned char c) { return c == ' ' ? '-' : std::tolower(c); };
  for (const std::string& id : Pieces(kSpdxIds, ' ')) {
    if (std::ranges::equal(id, text, {}, plain, plain)) {
      return {id, "https://spdx.org/licenses/" + id + ".html"};
    }
  }
  return {.url = text.starts_with("https://") || text.starts_with("http://") ? text : ""};
}

std::string Citation(const PublishOptions& options) {
  const Licence licence = LicenceOf(options.licence);
  std::string message = "If you use this dataset, please cite it as below.";
  if (licence.url.empty() && !options.licence.empty()) message += " Licence: " + options.licence;
  std::string text = "cff-version: 1.2.0\ntype: dataset\n";
  const auto add = [&](std::string_view key, const std::string& value) {
    if (!value.empty()) text += fmt::format("{}: {}\n", key, YamlText(value));
  };
  add("message", message);
  add("title", options.title);
  add("license", licence.spdx_id);
  if (licence.spdx_id.empty()) add("license-url", licence.url);
  add("url", options.url);
  add("date-released", options.date);
  text += "authors:\n";
  for (const Author& author : ParseAuthors(options.authors)) text += AuthorYaml(author);
  return text;
}

}  // namespace plumbline::exports
