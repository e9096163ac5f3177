#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace plumbline::capture {

// A JSON or YAML value. Asking for what it lacks throws an Error that names the file and the key.
struct Node {
  std::shared_ptr<const std::string> where;
  std::string key;   // Of this value, or of the list that it is in.
  std::string text;  // Of a scalar, as written, so that times keep all their digits.
  std::vector<Node> children;
  bool is_list = false;  // Only known of JSON.

  // The child with the first of these keys that is there, or null.
  const Node* Find(std::initializer_list<std::string_view> keys) const;
  const Node& operator[](std::string_view child_key) const;
  const Node& First() const;

  double Number() const;
  int Count() const;  // A whole number, not negative.
  std::int64_t SecondsAsNs() const;
  // Every number at or under this value, in order.
  std::vector<double> Numbers(std::optional<int> expected_count = {}) const;
};

Node ParseJson(std::string_view text, const std::string& where);
// Hands over the items of a list one by one, so that a long one is never held whole; any other
// value is one item. False if the list is cut off after some items, which is then no Error.
bool ParseJsonItems(std::string_view text, const std::string& where,
                    const std::function<void(const Node&)>& take);
// Whether the text is one whole object or list.
bool IsJsonValue(std::string_view text);
Node ParseYaml(std::string text, const std::string& where);

}  // namespace plumbline::capture
