#include "capture/files/numbers.h"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <string>

#include "capture/files/limits.h"
#include "capture/files/text.h"

namespace plumbline::capture {
namespace {

bool TakePrefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::string_view TakeDigits(std::string_view& text) {
  const std::string_view digits(text.begin(), std::find_if_not(text.begin(), text.end(), IsDigit));
  text.remove_prefix(digits.size());
  return digits;
}

template <typename Number>
std::optional<Number> ParseAll(std::string_view text) {
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

// The same number as std::from_chars wants it, or nothing if its grouping is wrong or doubtful.
std::optional<std::string> Respell(std::string_view text, char decimal_mark) {
  std::string plain;
  if (TakePrefix(text, "-") || TakePrefix(text, "\u2212")) {
    plain = "-";
  } else {
    TakePrefix(text, "+");
  }
  const std::string_view lead = TakeDigits(text);
  plain += lead;
  const bool other_mark = text.starts_with(decimal_mark == '.' ? ',' : '.');
  int groups = 0;
  while (TakePrefix(text, decimal_mark == '.' ? "," : ".") || TakePrefix(text, " ") ||
         TakePrefix(text, "'") || TakePrefix(text, "\u00A0") || TakePrefix(text, "\u202F")) {
    const std::string_view group = TakeDigits(text);
    if (group.size() != 3 || lead.empty() || lead.size() > 3 || lead[0] == '0') return std::nullopt;
    plain += group;
    ++groups;
  }
  if (text.starts_with(decimal_mark)) {
    text.remove_prefix(1);
    return plain + "." + std::string(text);
  }
  if (lead.empty() || (groups == 1 && other_mark)) return std::nullopt;
  return plain + std::string(text);
}

// `text` is a finite number as std::from_chars reads it.
std::optional<RawTime> SplitAtPoint(std::string_view text) {
  const int sign = TakePrefix(text, "-") ? -1 : 1;
  std::string digits(TakeDigits(text));
  std::int64_t point = std::ssize(digits);
  if (TakePrefix(text, ".")) digits += TakeDigits(text);
  if (TakePrefix(text, "e") || TakePrefix(text, "E")) {
    TakePrefix(text, "+");
    const std::optional<int> exponent = ParseAll<int>(text);
    if (!exponent || *exponent < -400 || *exponent > 400) return std::nullopt;
    point += *exponent;
  }
  if (point < 1) digits.insert(0, 1 - point, '0');
  point = std::max<std::int64_t>(point, 1);
  if (point > std::ssize(digits)) digits.resize(point, '0');
  const auto whole = ParseAll<std::int64_t>(std::string_view{digits}.substr(0, point));
  if (!whole) return std::nullopt;
  return RawTime{sign * *whole, sign * ParseAll<double>("0." + digits.substr(point)).value_or(0)};
}

std::optional<int> TakeField(std::string_view& text, std::size_t width, int highest) {
  if (text.size() < width || !IsDigit(text[0])) return std::nullopt;
  const std::optional<int> value = ParseAll<int>(text.substr(0, width));
  text.remove_prefix(width);
  return value <= highest ? value : std::nullopt;
}

std::optional<std::int64_t> TakeDays(std::string_view& text) {
  const auto year = TakeField(text, 4, 9999);
  if (!year || !(TakePrefix(text, "-") || TakePrefix(text, "/"))) return std::nullopt;
  const auto month = TakeField(text, 2, 12);
  if (!month || !(TakePrefix(text, "-") || TakePrefix(text, "/"))) return std::nullopt;
  const auto day = TakeField(text, 2, 31);
  if (!day || !(TakePrefix(text, "T") || TakePrefix(text, " "))) return std::nullopt;
  const auto date = std::chrono::year(*year) / *month / *day;
  if (!date.ok()) return std::nullopt;
  return std::chrono::sys_days{date}.time_since_epoch().count();
}

// Seconds east of Greenwich.
std::optional<int> ParseZone(std::string_view text) {
  text = Trim(text);
  if (text == "Z") return 0;
  TakePrefix(text, "UTC");
  if (text.empty()) return 0;
  const int sign = TakePrefix(text, "-") ? -1 : TakePrefix(text, "+") ? 1 : 0;
  const auto hours = TakeField(text, 2, 23);
  TakePrefix(text, ":");
  const auto minutes = text.empty() ? 0 : TakeField(text, 2, 59);
  if (sign == 0 || !hours || !minutes || !text.empty()) return std::nullopt;
  return sign * (*hours * 3600 + *minutes * 60);
}

std::optional<RawTime> ParseDate(std::string_view text) {
  const auto days = text.find(':') == 2 ? 0 : TakeDays(text);
  const auto hour = TakeField(text, 2, 23);
  if (!days || !hour || !TakePrefix(text, ":")) return std::nullopt;
  const auto minute = TakeField(text, 2, 59);
  if (!minute || !TakePrefix(text, ":")) return std::nullopt;
  const auto second = TakeField(text, 2, 60);
  std::string decimals = "0.";
  // Milliseconds may follow a colon. Two digits there would be a timecode's frames.
  const bool colon = text.size() == 4 && TakePrefix(text, ":");
  if (colon || TakePrefix(text, ".") || TakePrefix(text, ",")) decimals += TakeDigits(text);
  const auto zone = ParseZone(text);
  if (!second || !zone) return std::nullopt;
  return RawTime{*days * 86400 + *hour * 3600 + *minute * 60 + *second - *zone,
                 ParseAll<double>(decimals).value_or(0), true};
}

}  // namespace

std::optional<double> ParseNumber(std::string_view text, char decimal_mark) {
  std::optional<double> value;
  if (decimal_mark == '.') value = ParseAll<double>(text);
  if (!value) {
    if (const auto plain = Respell(text, decimal_mark)) value = ParseAll<double>(*plain);
  }
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<RawTime> ParseTime(std::string_view text, char decimal_mark) {
  if (const auto whole = ParseAll<std::int64_t>(text)) return RawTime{*whole};
  if (Contains(text, ":")) return ParseDate(text);
  const auto plain = Respell(text, decimal_mark);
  return plain && ParseAll<double>(*plain) ? SplitAtPoint(*plain) : std::nullopt;
}

std::optional<std::int64_t> ScaleToNanoseconds(const RawTime& time, double unit_ns) {
  const double rough_ns = (static_cast<double>(time.whole) + time.fraction) * unit_ns;
  if (!(std::abs(rough_ns) < kMaxTimeNs && unit_ns > 0 && unit_ns < 1e15)) return std::nullopt;
  const double odd_ns = unit_ns - std::floor(unit_ns);
  return time.whole * static_cast<std::int64_t>(unit_ns) +
         std::llround(static_cast<double>(time.whole) * odd_ns + time.fraction * unit_ns);
}

}  // namespace plumbline::capture
