#include "cli/syntax/values.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <limits>
#include <set>
#include <sstream>
#include <vector>

#include "cli/system/exit_status.h"

namespace plumbline::cli {
namespace {

long double ParsePrecisely(const std::string& text) {
  std::istringstream stream(text);
  long double number = 0;
  if (!(stream >> number) || !stream.eof() || std::abs(number) > 1e300) {
    throw UsageError("a number is expected");
  }
  return number;
}

std::vector<std::string> Split(std::string text, char separator) {
  std::ranges::replace(text, separator, ' ');
  std::istringstream stream(text);
  std::vector<std::string> words;
  for (std::string word; stream >> word;) words.push_back(word);
  return words;
}

Eigen::Quaterniond MountFromAxes(const std::vector<std::string>& axes) {
  const std::vector<std::string> names = {"x", "y", "z", "+x", "+y", "+z", "-x", "-y", "-z"};
  Eigen::Matrix3d cam_from_imu = Eigen::Matrix3d::Zero();
  for (int row = 0; row < 3; ++row) {
    const auto index = std::ranges::find(names, axes[row]) - names.begin();
    if (index == std::ssize(names)) throw UsageError("each axis is x, y or z, with a sign");
    cam_from_imu(row, index % 3) = index < 6 ? 1 : -1;
  }
  if (cam_from_imu.determinant() < 0.5) {
    throw UsageError("the three axes must differ and be right-handed");
  }
  return Eigen::Quaterniond(cam_from_imu);
}

}  // namespace

double ParseNumber(const std::string& text) { return static_cast<double>(ParsePrecisely(text)); }

int ParseCount(const std::string& text, int least) {
  const double number = ParseNumber(text);
  if (number != std::floor(number) || number < least || number > std::numeric_limits<int>::max()) {
    throw UsageError("a whole number from " + std::to_string(least) + " to " +
                     std::to_string(std::numeric_limits<int>::max()) + " is expected");
  }
  return static_cast<int>(number);
}

std::vector<int> ParseGaps(const std::string& text) {
  std::set<int> gaps;
  for (const std::string& word : Split(text, ',')) gaps.insert(ParseCount(word, 1));
  if (gaps.empty()) throw UsageError("a number is expected, or a list such as 10,30,90");
  return {gaps.begin(), gaps.end()};
}

std::int64_t ParseSecondsAsNs(const std::string& text) {
  const long double seconds = ParsePrecisely(text);
  if (std::abs(seconds) > 4e9) throw UsageError("it is in seconds, up to 4e9");
  return std::llround(seconds * 1e9L);
}

Eigen::Vector2i ParseSize(const std::string& text) {
  const std::vector<std::string> sides = Split(text, 'x');
  if (sides.size() != 2) throw UsageError("a size such as 1280x720 is expected");
  return {ParseCount(sides[0], 1), ParseCount(sides[1], 1)};
}

std::vector<double> ParseShares(const std::string& text) {
  std::vector<double> shares;
  for (std::size_t begin = 0; begin <= text.size();) {
    const std::size_t end = std::min(text.find_first_of(",/:", begin), text.size());
    shares.push_back(ParseNumber(text.substr(begin, end - begin)));
    begin = end + 1;
  }
  if (shares.size() != 3 || std::ranges::min(shares) < 0 || std::ranges::max(shares) == 0) {
    throw UsageError("give the shares of train, validation and test, such as 80,10,10");
  }
  return shares;
}

std::string ParseUrl(const std::string& text) {
  const bool web = text.starts_with("https://") || text.starts_with("http://");
  if (!web || text.ends_with("//") || text.find_first_of(" \t\r\n") != std::string::npos) {
    throw UsageError("give an address that starts with https://");
  }
  return text;
}

std::string ParseDate(const std::string& text) {
  std::string shape = text;
  std::ranges::replace_if(
      shape, [](char c) { return c >= '0' && c <= '9'; }, '0');
  const auto number = [&](int at) { return std::stoi(text.substr(at)); };
  if (shape != "0000-00-00" || !(std::chrono::year(number(0)) / number(5) / number(8)).ok()) {
    throw UsageError("give a date as YYYY-MM-DD");
  }
  return text;
}

Eigen::Quaterniond ParseMount(const std::string& text) {
  const std::vector<std::string> words = Split(text, ',');
  if (words.size() == 3) return MountFromAxes(words);
  if (words.size() != 4) throw UsageError("give qw,qx,qy,qz or three axes such as -y,-x,-z");
  const Eigen::Quaterniond mount(ParseNumber(words[0]), ParseNumber(words[1]),
                                 ParseNumber(words[2]), ParseNumber(words[3]));
  if (std::abs(mount.norm() - 1) > 0.02) throw UsageError("the quaternion's length must be 1");
  return mount.normalized();
}

}  // namespace plumbline::cli
