#include <fmt/format.h>

#include <functional>
#include <random>

#include "capture/files/numbers.h"
#include "capture/table/series.h"
#include "tests/capture/fixtures.h"

namespace plumbline::capture {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

using Lines = std::vector<std::string>;
using Samples = std::vector<std::pair<std::int64_t, std::vector<double>>>;

constexpr int kRows = 200;
constexpr std::int64_t kFirstRowNs = 1'706'702'400'000'000'001;  // Noon UTC on 31 January 2024.
constexpr std::int64_t kStepNs = 5'000'003;

Samples Truth() {
  Samples samples;
  for (int k = 0; k < kRows; ++k)
    samples.push_back({kFirstRowNs + k * kStepNs, {k / 8.0, -9.8125}});
  return samples;
}

std::string Digits(std::int64_t time_ns) { return std::to_string(time_ns); }

Lines CleanLines(const std::string& time_heading = "time [ns]",
                 const std::function<std::string(std::int64_t)>& spell = Digits) {
  Lines lines = {time_heading + ",x [m/s²],y [m/s²]"};
  for (const auto& [time_ns, values] : Truth()) {
    lines.push_back(fmt::format("{},{:.3f},{:.4f}", spell(time_ns), values[0], values[1]));
  }
  return lines;
}

std::string Join(const Lines& lines, const std::string& end = "\n") {
  std::string text;
  for (const std::string& line : lines) text += line + end;
  return text;
}

std::string Replaced(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size()) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::string Utf16(const std::string& latin1, bool little_endian) {
  std::string bytes;
  for (const char c : latin1) bytes += little_endian ? std::string{c, 0} : std::string{0, c};
  return bytes;
}

struct Result {
  Samples samples;
  std::vector<Finding> findings;
};

Result Read(const std::string& bytes) {
  const Table table("imu.csv", bytes);
  Result result;
  const SeriesLayout layout{FindTimeColumn(table).value(),
                            {table.Require({"x"}), table.Require({"y"})}};
  for (const SeriesRow& row : ReadSeries(table, layout, result.findings)) {
    result.samples.emplace_back(row.time_ns, row.values);
  }
  EXPECT_EQ(table.columns()[layout.values[0]].unit, "m/s2");
  return result;
}

std::string TableRefusal(const std::string& bytes) {
  return Refusal([&] { Read(bytes); });
}

TEST(Table, EveryWayOfSavingGivesTheSameRows) {
  const std::string clean = Join(CleanLines());
  const std::string latin1 = Replaced(clean, "²", "\xB2");
  const std::string semicolons = Replaced(clean, ",", ";");
  Lines quoted = CleanLines();
  for (std::string& line : quoted) line = '"' + Replaced(line, ",", "\",\"") + '"';
  const std::string rows = clean.substr(clean.find('\n') + 1);
  const std::pair<const char*, std::string> forms[] = {
      {"clean", clean},
      {"byte-order mark", "\xEF\xBB\xBF" + clean},
      {"Latin-1", latin1},
      {"UTF-16LE", "\xFF\xFE" + Utf16(latin1, true)},
      {"UTF-16BE", "\xFE\xFF" + Utf16(latin1, false)},
      {"UTF-16 without a mark", Utf16(latin1, true)},
      {"CRLF", Join(CleanLines(), "\r\n")},
      {"CR", Join(CleanLines(), "\r")},
      {"no last line end", clean.substr(0, clean.size() - 1)},
      {"zero padding", clean + std::string(100, '\0')},
      {"empty rows", Join(CleanLines(), "\n\n,,\n")},
      {"trailing delimiter", Join(CleanLines(), ",\n")},
      {"semicolons", semicolons},
      {"tabs", Replaced(clean, ",", "\t")},
      {"spaces", Replaced(clean, ",", "   ")},
      {"comma and space", Replaced(clean, ",", ", ")},
      {"decimal commas", Replaced(semicolons, ".", ",")},
      {"spaces and decimal commas", Replaced(Replaced(clean, ",", " "), ".", ",")},
      {"quotes", Join(quoted)},
      {"quoted decimal commas", Replaced(Join(quoted), ".", ",")},
      {"title", "sep=,\nWalk 3, by the river\nrate,200,\n\n" + clean},
      {"comments", "# made by a logger\n#" + Join(CleanLines(), "\n# tick\n")},
      {"capitals", "TIME [NS],X (M/S^2),Y (M/S^2)\n" + rows},
      {"row of units", "time,x,y\nns,m/s^2,m/s^2\n" + rows},
  };
  for (const auto& [name, bytes] : forms) {
    SCOPED_TRACE(name);
    Result result;
    EXPECT_NO_THROW(result = Read(bytes));
    EXPECT_TRUE(result.samples == Truth());
    EXPECT_THAT(Codes(result.findings), IsEmpty());
  }
}

TEST(Table, TimesKeepTheirNanosecondsInEveryUnit) {
  const auto with_point = [](int decimals, const char* suffix = "") {
    return
        [=](std::int64_t time_ns) { return Digits(time_ns).insert(19 - decimals, ".") + suffix; };
  };
  const auto date = [](const char* minute, const char* zone) {
    return [=](std::int64_t time_ns) {
      return fmt::format("{}:00.{:09}{}", minute, time_ns - kFirstRowNs + 1, zone);
    };
  };
  for (const Lines& lines :
       {CleanLines("t"), CleanLines("t", with_point(3)), CleanLines("t", with_point(6)),
        CleanLines("t", with_point(9)), CleanLines("Time (µs)", with_point(3)),
        CleanLines("time_ms", with_point(6)), CleanLines("timestamp [s]", with_point(9)),
        CleanLines("t [ns]", with_point(18, "E+018")), CleanLines("t", with_point(0, "0e-9")),
        CleanLines("time", date("2024-01-31T12:00", "Z")),
        CleanLines("time", date("2024-01-31 17:30", "+05:30"))}) {
    EXPECT_TRUE(Read(Join(lines)).samples == Truth()) << lines[0] << "\n" << lines[1];
  }
}

TEST(Table, RowsInAnyOrderAreSorted) {
  Lines lines = CleanLines();
  std::rotate(lines.begin() + 1, lines.begin() + 90, lines.end());
  EXPECT_TRUE(Read(Join(lines)).samples == Truth());
  std::reverse(lines.begin() + 1, lines.end());
  EXPECT_TRUE(Read(Join(lines)).samples == Truth());
  std::shuffle(lines.begin() + 1, lines.end(), std::mt19937(1));
  EXPECT_TRUE(Read(Join(lines)).samples == Truth());
}

TEST(Table, RowsAfterTheClockWasSetFollowTheOthers) {
  constexpr std::int64_t kMsNs = 1'000'000;
  for (const std::int64_t step_ns :
       {-23 * kMsNs, -303 * kMsNs, -700 * kMsNs, -3'600'000 * kMsNs, kFirstRowNs}) {
    for (const int row : {20, 100, 190}) {
      const Result result = Read(Join(CleanLines("time [ns]", [&](std::int64_t time_ns) {
        return Digits(time_ns + (time_ns < kFirstRowNs + row * kStepNs ? 0 : step_ns));
      })));
      SCOPED_TRACE(testing::Message() << step_ns << " at " << row);
      ASSERT_THAT(Codes(result.findings), ElementsAre("clock_step"));
      EXPECT_THAT(result.findings[0].message, HasSubstr(fmt::format("line {} ", row + 2)));
      EXPECT_TRUE(result.samples == Truth());
    }
  }
}

TEST(Table, BlocksThatCameLateAreSortedIn) {
  for (const auto& [first, middle, end] :
       {std::tuple(1, 101, 201), {40, 60, 70}, {150, 190, 201}}) {
    Lines lines = CleanLines();
    std::rotate(lines.begin() + first, lines.begin() + middle, lines.begin() + end);
    const Result result = Read(Join(lines));
    EXPECT_TRUE(result.samples == Truth()) << first;
    EXPECT_THAT(result.findings, IsEmpty()) << first;
  }
}

TEST(Table, SkippedRowsAreCountedInAWarning) {
  Lines lines = CleanLines();
  lines.insert(lines.begin() + 10, {lines[9], "0,1.0,2.0", "logger restarted", lines[0]});
  lines.push_back("mean,4.5,-9.8");
  const Result result = Read(Join(lines));
  EXPECT_TRUE(result.samples == Truth());
  ASSERT_THAT(Codes(result.findings), ElementsAre("skipped_rows"));
  EXPECT_EQ(result.findings[0].severity, Severity::kWarning);
  EXPECT_THAT(result.findings[0].message, AllOf(HasSubstr("skipped 5 "), HasSubstr("line 11")));
}

TEST(Table, ALastLineCutAnywhereNeverGivesAWrongValue) {
  const Lines lines = CleanLines();
  const std::string clean = Join(lines);
  Samples all_but_last = Truth();
  all_but_last.pop_back();
  for (std::size_t cut = 2; cut <= lines.back().size(); ++cut) {
    const Result result = Read(clean.substr(0, clean.size() - cut));
    EXPECT_TRUE(result.samples == all_but_last) << cut;
    EXPECT_THAT(Codes(result.findings), ElementsAre("skipped_rows")) << cut;
  }
}

TEST(Table, ACutThatChangesANumbersSizeIsNoticedWhereLengthsVary) {
  for (const auto& [usual, last] : {std::pair<Lines, std::string>{{"-998", "-1003"}, "-1001"},
                                    {{"0.0012", "-0.00031", "2.25e-05"}, "1.5e-05"},
                                    {{"9.9812", "10.0123"}, "10.0042"}}) {
    std::string text = "t,x [m/s2],y\n";
    for (int k = 0; k < 20; ++k) text += fmt::format("{},1,{}\n", k, usual[k % usual.size()]);
    text += "20,1," + last;
    EXPECT_EQ(Read(text).samples.size(), 21U) << last;
    for (std::size_t cut = 1; cut <= last.size(); ++cut) {
      EXPECT_EQ(Read(text.substr(0, text.size() - cut)).samples.size(), 20U) << last << " " << cut;
    }
  }
}

TEST(Table, WhatIsAmbiguousIsRefusedWithItsLine) {
  const Lines later = CleanLines("t", [](std::int64_t time_ns) { return Digits(time_ns + 1000); });
  EXPECT_THAT(TableRefusal(Join(CleanLines()) + Join(later)),
              HasSubstr("imu.csv:203: time goes back by 0.995 s"));
  const auto rounded = [](std::int64_t) { return "1.7067E+18"; };
  EXPECT_THAT(TableRefusal(Join(CleanLines("t", rounded))),
              AllOf(HasSubstr("imu.csv:3:"), HasSubstr("rounded")));
  const auto local_date = [](std::int64_t) { return "01/02/2024 12:00:00"; };
  EXPECT_THAT(TableRefusal(Join(CleanLines("t", local_date))),
              AllOf(HasSubstr("imu.csv:2:"), HasSubstr("01/02/2024")));
  EXPECT_THAT(TableRefusal(Join(CleanLines("t [ms]"))),
              HasSubstr("imu.csv:2: in the header's unit"));
  EXPECT_THAT(TableRefusal("t,x,x,y\n1,2,3,4\n"), HasSubstr("two columns are named 'x'"));
}

TEST(Table, WhatIsNoTableOrPastTheLimitsIsRefused) {
  EXPECT_THAT(TableRefusal("t,x,y\n"), HasSubstr("no rows of numbers"));
  EXPECT_THAT(TableRefusal(std::string("PK\3\4\0\0xyz", 9)), HasSubstr("not a text file"));
  EXPECT_THAT(TableRefusal("t,x,y\n" + std::string(2 << 20, '1')),
              HasSubstr(":2: the line is longer"));
  std::string endless;
  endless.resize(20'000'001, '\n');
  EXPECT_THAT(TableRefusal(endless), HasSubstr("limit of 20 million"));
}

TEST(Table, ALoneColumnMayHaveDecimalCommas) {
  std::vector<Finding> findings;
  const auto rows =
      ReadSeries(Table("frames.csv", "t\n0,5\n0,6\n0,7\n"), {.frames = true}, findings);
  EXPECT_EQ(rows.back().time_ns, 700'000'000);
}

TEST(Numbers, GroupingIsReadOnlyWhereItCannotBeDecimals) {
  EXPECT_EQ(ParseNumber("1,234,567"), 1234567);
  EXPECT_EQ(ParseNumber("1.234,5", ','), 1234.5);
  EXPECT_EQ(ParseNumber("\u22122.5e-1"), -0.25);
  EXPECT_EQ(ParseNumber("+.5"), 0.5);
  for (const char* text :
       {"1,234", "1,23,456", "nan", "inf", "1e999", "1.2.3", "--1", "", "0x10"}) {
    EXPECT_EQ(ParseNumber(text), std::nullopt) << text;
  }
  EXPECT_EQ(ScaleToNanoseconds(ParseTime("-1.5e-3").value(), 1e9), -1'500'000);
  EXPECT_FALSE(ParseTime("2023-02-29T00:00:00"));
  EXPECT_FALSE(ScaleToNanoseconds(ParseTime("1e18").value(), 1e9));
}

}  // namespace
}  // namespace plumbline::capture
