#include "capture/files/document.h"

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "capture/files/limits.h"
#include "capture/files/numbers.h"
#include "capture/files/text.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

constexpr const char* kRemedy = "use the file as its program wrote it";

Error TooDeep(const std::string& where) {
  return Error(where, "values are nested deeper than the limit of 16", kRemedy);
}

Error Unexpected(const Node& node, std::string_view expected) {
  return Error(*node.where, fmt::format("{} should be {}", Excerpt(node.key), expected), kRemedy);
}

class JsonBuilder : public nlohmann::json::json_sax_t {
 public:
  // With `take`, the items of an outermost list go there instead of into `holder`.
  JsonBuilder(Node& holder, std::size_t text_size, std::function<void(const Node&)> take = {})
      : open_{&holder}, text_size_(text_size), take_(std::move(take)) {}

  bool null() override { return Add(""); }
  bool boolean(bool value) override { return Add(value ? "true" : "false"); }
  bool number_integer(std::int64_t value) override { return Add(std::to_string(value)); }
  bool number_unsigned(std::uint64_t value) override { return Add(std::to_string(value)); }
  bool number_float(double /*value*/, const std::string& text) override { return Add(text); }
  bool string(std::string& text) override { return Add(text); }
  bool binary(binary_t& /*bytes*/) override { return false; }
  bool start_object(std::size_t /*size*/) override { return Open(false); }
  bool start_array(std::size_t /*size*/) override { return Open(true); }
  bool end_object() override { return Close(); }
  bool end_array() override { return Close(); }

  bool key(std::string& name) override {
    key_ = name;
    return true;
  }

  bool parse_error(std::size_t position, const std::string& /*token*/,
                   const nlohmann::json::exception& /*error*/) override {
    if (taken_ && position >= text_size_) return false;
    throw Error(*open_[0]->where, fmt::format("the JSON is cut off or broken at byte {}", position),
                kRemedy);
  }

 private:
  bool Add(std::string text) {
    constexpr std::size_t kLongestInheritedKey = 64;
    if (++held_ > kMaxRows) {
      throw Error(*open_[0]->where, "a JSON value holds more than the limit of 20 million others",
                  "split the recording, or export it as JSON Lines or CSV");
    }
    Node& parent = *open_.back();
    parent.children.push_back(
        {parent.where, key_ ? *key_ : parent.key.substr(0, kLongestInheritedKey), std::move(text)});
    key_.reset();
    return true;
  }

  bool Open(bool is_list) {
    if (std::ssize(open_) > kMaxNesting) throw TooDeep(*open_[0]->where);
    Add("");
    open_.push_back(&open_.back()->children.back());
    open_.back()->is_list = is_list;
    return true;
  }

  bool Close() {
    open_.pop_back();
    if (take_ && open_.size() == 2 && open_[1]->is_list) {
      take_(open_[1]->children.back());
      open_[1]->children.clear();
      taken_ = true;
      held_ = 0;
    }
    return true;
  }

  std::vector<Node*> open_;
  std::size_t text_size_;
  std::function<void(const Node&)> take_;
  std::optional<std::string> key_;
  std::int64_t held_ = 0;
  bool taken_ = false;
};

// `values_left` stops aliases from multiplying a small file without end.
void CopyYaml(const YAML::Node& yaml, int depth, int& values_left, Node& node) {
  if (depth > kMaxNesting || --values_left < 0) throw TooDeep(*node.where);
  if (yaml.IsScalar()) node.text = yaml.Scalar();
  for (const auto& item : yaml) {
    node.children.push_back({node.where, yaml.IsMap() ? item.first.Scalar() : node.key});
    CopyYaml(yaml.IsMap() ? item.second : static_cast<const YAML::Node&>(item), depth + 1,
             values_left, node.children.back());
  }
}

}  // namespace

const Node* Node::Find(std::initializer_list<std::string_view> keys) const {
  for (const std::string_view wanted : keys) {
    const auto found = std::ranges::find(children, wanted, &Node::key);
    if (found != children.end()) return &*found;
  }
  return nullptr;
}

const Node& Node::operator[](std::string_view child_key) const {
  if (const Node* child = Find({child_key})) return *child;
  throw Error(*where, fmt::format("'{}' is missing", child_key), kRemedy);
}

const Node& Node::First() const {
  if (children.empty()) throw Unexpected(*this, "a list");
  return children.front();
}

double Node::Number() const {
  if (const std::optional<double> number = ParseNumber(text)) return *number;
  throw Unexpected(*this, "a number");
}

int Node::Count() const {
  const double number = Number();
  if (number < 0 || number > 1e9 || number != std::floor(number))
    throw Unexpected(*this, "a count");
  return static_cast<int>(number);
}

std::int64_t Node::SecondsAsNs() const {
  const std::optional<RawTime> time = ParseTime(text);
  if (const auto time_ns = time ? ScaleToNanoseconds(*time, 1e9) : std::nullopt) return *time_ns;
  throw Unexpected(*this, "a time in seconds");
}

std::vector<double> Node::Numbers(std::optional<int> expected_count) const {
  std::vector<double> numbers;
  if (!text.empty()) numbers.push_back(Number());
  for (const Node& child : children) {
    for (const double number : child.Numbers()) numbers.push_back(number);
  }
  if (expected_count && std::ssize(numbers) != *expected_count) {
    throw Unexpected(*this, fmt::format("{} numbers", *expected_count));
  }
  return numbers;
}

Node ParseJson(std::string_view text, const std::string& where) {
  Node holder{std::make_shared<const std::string>(where)};
  JsonBuilder builder(holder, text.size());
  nlohmann::json::sax_parse(text, &builder);
  return std::move(holder.children.at(0));
}

bool ParseJsonItems(std::string_view text, const std::string& where,
                    const std::function<void(const Node&)>& take) {
  Node holder{std::make_shared<const std::string>(where)};
  JsonBuilder builder(holder, text.size(), take);
  if (!nlohmann::json::sax_parse(text, &builder)) return false;
  take(holder.children.at(0));
  return true;
}

bool IsJsonValue(std::string_view text) {
  return (text.starts_with('{') || text.starts_with('[')) && nlohmann::json::accept(text);
}

Node ParseYaml(std::string text, const std::string& where) {
  // OpenCV's first line and ADVIO's tabs are not legal YAML.
  if (text.starts_with("%YAML:")) text[0] = '#';
  std::replace(text.begin(), text.end(), '\t', ' ');
  Node root{std::make_shared<const std::string>(where)};
  int values_left = 100'000;
  try {
    CopyYaml(YAML::Load(text), 0, values_left, root);
  } catch (const YAML::Exception& error) {
    throw Error(fmt::format("{}:{}", where, error.mark.line + 1),
                "the YAML is broken: " + Excerpt(error.msg), kRemedy);
  }
  return root;
}

}  // namespace plumbline::capture
