#include <gmock/gmock.h>
#include <sys/resource.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "export/output/text.h"
#include "schema/error.h"
#include "tests/export/fixture.h"
#include "tests/export/readers.h"

namespace plumbline::exports {
namespace {

namespace fs = std::filesystem;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;

std::string Refusal(const Workbench& bench, const ExportOptions& options) {
  try {
    bench.Export(options);
  } catch (const Error& error) {
    return error.what();
  }
  return "not refused";
}

// All in the workbench's folder but the dataset.
Words Litter(const Workbench& bench) {
  Words names;
  for (const fs::directory_entry& entry : fs::directory_iterator(bench.dir().path())) {
    const std::string name = entry.path().filename();
    if (name.find("data.db") == std::string::npos) names.push_back(name);
  }
  return names;
}

TEST(ExportOptions, BadSequencesStayOutUnlessAskedFor) {
  Sequence bad = SampleSequence("bad");
  bad.validation->verdict = Verdict::kBad;
  Workbench bench;
  bench.Add(bad);
  EXPECT_THAT(Refusal(bench, {.format = "tum"}), HasSubstr("--include-bad"));
  EXPECT_THAT(Litter(bench), IsEmpty());
  bench.Add(SampleSequence("good"));
  EXPECT_THAT(bench.Export({.format = "tum"}).warnings, ElementsAre(HasSubstr("bad: left out")));
  EXPECT_FALSE(fs::exists(bench.out() / "bad"));
  EXPECT_EQ(bench.Export({.format = "tum", .force = true, .include_bad = true}).sequences, 2);
  EXPECT_THAT(bench.Export({.format = "tum", .force = true, .sequences = {"bad"}}).warnings,
              ElementsAre("bad: its verdict is bad"));
  EXPECT_FALSE(fs::exists(bench.out() / "good"));
  EXPECT_THAT(Refusal(bench, {.format = "tum", .sequences = {"x"}}),
              HasSubstr("no sequence \"x\""));
}

TEST(ExportOptions, WhatAFormatCannotHoldIsNamed) {
  Sequence early = SampleSequence("early");
  early.reconstruction.reset();
  early.fusion.reset();
  early.validation.reset();
  Workbench bench;
  bench.Add(early);
  bench.Add(SampleSequence("blind"), "");
  const std::string refusal = Refusal(bench, {.format = "colmap"});
  EXPECT_THAT(refusal, HasSubstr("early: left out, as it is not reconstructed"));
  EXPECT_THAT(refusal, HasSubstr("blind: left out, as this format needs a video"));
  EXPECT_THAT(Refusal(bench, {.format = "kitti"}), HasSubstr("phone, colmap"));
}

TEST(ExportOptions, GravityIsTheImusUnlessFusedIsAskedFor) {
  Sequence sequence = SampleSequence();
  const Eigen::Vector3d truth = sequence.fusion->gravity[0].down.value();
  sequence.fusion->gravity[0].down = Eigen::Vector3d(0.6, 0.8, 0);
  Workbench bench;
  bench.Add(sequence);
  const auto first_x = [&](ExportGravity gravity) {
    bench.Export({.format = "tum", .force = true, .gravity = gravity});
    return std::stod(ReadWords(bench.out() / "walk/gravity.txt", ' ')[0][1]);
  };
  EXPECT_NEAR(first_x(ExportGravity::kImu), 0.6, 1e-12);
  EXPECT_NEAR(first_x(ExportGravity::kFused), truth.x(), 1e-9);
  EXPECT_THAT(ReadText(bench.out() / "README.md"), HasSubstr("not independent"));
}

// Of frame 12, which is the second of one pair and the first of another.
double ExportedSigmaDeg(const std::string& format, const fs::path& dir) {
  const auto listed = [&](const std::string& file, char separator, int line) {
    return std::stod(ReadWords(dir / file, separator).at(line).back());
  };
  if (format == "csv") return listed("frames.csv", ',', 13);
  if (format == "phone") return listed("extras/00_gravity_sigma.csv", ',', 13);
  if (format == "colmap" || format == "tum") return listed("walk/gravity_sigma.txt", ' ', 12);
  if (format == "nerfstudio") {
    return nlohmann::json::parse(ReadText(dir / "walk/0/transforms.json"))["frames"][12].at(
        "down_sigma_deg");
  }
  if (format != "posebench") return listed("gravity_sigma.txt", ' ', 12);
  RunOk({PLUMBLINE_PYTHON, SourcePath("tests/export/read_posebench.py"),
         dir / "relative/plumbline.h5", dir / "read.json"});
  const nlohmann::json pairs = nlohmann::json::parse(ReadText(dir / "read.json"));
  EXPECT_EQ(pairs[2]["sides"][1]["gravity_sigma_deg"], pairs[12]["sides"][0]["gravity_sigma_deg"]);
  return pairs[12]["sides"][0]["gravity_sigma_deg"];
}

TEST(ExportOptions, EveryFormatHasTheSigmaOfItsGravity) {
  Sequence sequence = SampleSequence();
  for (int k = 0; k < kSampleFrames; ++k) sequence.fusion->gravity[k].down_sigma_deg = 1 + k / 8.0;
  sequence.fusion->segments[0].tilt_sigma_deg = 0.125;
  Workbench bench;
  bench.Add(sequence);
  for (const std::string& format : PairFormatNames()) {
    bench.Export({.format = format, .force = true});
    EXPECT_EQ(ExportedSigmaDeg(format, bench.out()), 2.5) << format;
    EXPECT_THAT(ReadText(bench.out() / "README.md"), HasSubstr("sigma_deg")) << format;
  }
  bench.Export({.format = "csv", .force = true, .gravity = ExportGravity::kFused});
  EXPECT_EQ(ExportedSigmaDeg("csv", bench.out()), 0.125);
}

TEST(ExportOptions, WithoutDownTheUserIsPointedToTheFusedGravity) {
  Sequence sequence = SampleSequence();
  sequence.recording.rotation_tag_deg = 0;  // So that only gravity can tell which way is up.
  for (FrameGravity& gravity : sequence.fusion->gravity) gravity.down.reset();
  Workbench bench;
  bench.Add(sequence);
  EXPECT_THAT(Refusal(bench, {.format = "phone"}), HasSubstr("--gravity fused has it for 45"));
  EXPECT_THAT(bench.Export({.format = "tum"}).warnings, ElementsAre(HasSubstr("--gravity fused")));
  const ExportSummary fused = bench.Export(
      {.format = "tum", .force = true, .gravity = ExportGravity::kFused, .upright = true});
  EXPECT_THAT(fused.warnings, IsEmpty());
  EXPECT_GT(std::stod(ReadWords(bench.out() / "walk/gravity.txt", ' ').at(0).at(2)), 0.9);
}

TEST(ExportOptions, PairsAreChosenByGapBaselineAndUncertainty) {
  Sequence sequence = SampleSequence();
  std::vector<Pair>& pairs = sequence.validation->pairs;
  pairs[0].rotation_sigma_deg = 5;
  pairs[1].translation_sigma_deg = 50;
  pairs[2].translation_sigma_deg.reset();
  pairs[3].short_baseline = true;
  Workbench bench;
  bench.Add(sequence);
  const auto count = [&](const PairSelection& selection, const std::string& format = "csv") {
    return bench.Export({.format = format, .force = true, .pairs = selection}).pairs;
  };
  EXPECT_EQ(count({}), 35);
  EXPECT_EQ(count({}, "posebench"), 34);
  EXPECT_EQ(count({.max_rotation_sigma_deg = 1}), 34);
  EXPECT_EQ(count({.max_translation_sigma_deg = 20}), 33);
  EXPECT_EQ(count({.gaps = {10, 25}}), 35 + 20);
  EXPECT_EQ(count({.gaps = {25}}), 20);
  std::vector<double> baselines_m;
  for (const ReadPair& pair : ReadExport("csv", bench.out())) {
    baselines_m.push_back(cv::norm(pair.translation));
  }
  std::ranges::sort(baselines_m);
  EXPECT_EQ(count({.gaps = {25}, .min_baseline_m = baselines_m[12] - 1e-9}), 8);

  sequence.fusion->segments[0].metric = false;
  bench.Add(sequence);
  EXPECT_THAT(
      bench.Export({.format = "csv", .force = true, .pairs = {.min_baseline_m = 1e-6}}).warnings,
      Contains(HasSubstr("35 pairs whose baseline in metres")));
}

TEST(ExportOptions, PairsWithoutOverlapStayOutUnlessAskedFor) {
  Sequence sequence = SampleSequence();
  sequence.validation->pairs[0].overlap = 0;
  sequence.validation->pairs[1].overlap = 0.05;
  sequence.validation->pairs[2].overlap.reset();
  Workbench bench;
  bench.Add(sequence);
  const auto run = [&](const PairSelection& selection) {
    return bench.Export({.format = "csv", .force = true, .pairs = selection});
  };
  EXPECT_EQ(run({}).pairs, 34);
  EXPECT_THAT(run({}).warnings, Contains(HasSubstr("1 pair whose frames do not overlap")));
  EXPECT_EQ(run({.min_overlap = 0}).pairs, 35);
  EXPECT_EQ(run({.min_overlap = 0.1}).pairs, 32);
}

TEST(ExportOptions, SiftMatchesAreExportedOnlyWhereStored) {
  Sequence sequence = SampleSequence();
  Workbench bench;
  bench.Add(sequence);
  const ExportOptions options{.format = "csv", .matches = ExportMatches::kSift, .upright = true};
  EXPECT_THAT(Refusal(bench, options), HasSubstr("validate --matches sift --gap 10"));
  sequence.validation->pairs[2].sift_matches = {{{10, 20}, {30.5, 40}}};
  bench.Add(sequence);
  bench.Export(options);
  EXPECT_EQ(ReadText(bench.out() / "matches.csv"),
            "sequence,frame1,frame2,x1,y1,x2,y2\nwalk,2,12,220.000,10.000,200.000,30.500\n");
}

TEST(ExportOptions, APairThatNoTrackReachesGetsItsSiftMatches) {
  Sequence sequence = SampleSequence();
  sequence.tracks.frames[12].observations.clear();
  sequence.validation->pairs[2].sift_matches = {{{10, 20}, {30.5, 40}}};
  Workbench bench;
  bench.Add(sequence);
  EXPECT_THAT(bench.Export({.format = "csv"}).warnings,
              Contains(HasSubstr("no matches for 1 pair")));
  EXPECT_THAT(ReadText(bench.out() / "matches.csv"),
              HasSubstr("\nwalk,2,12,10.000,20.000,30.500,40.000\n"));
}

TEST(ExportNames, StayTextAndStayInsideTheFolder) {
  Workbench bench;
  for (const char* name : {"=1+2", "../a \"b\", c", "\xff"}) bench.Add(SampleSequence(name));
  bench.Export({.format = "csv"});
  const std::string table = ReadText(bench.out() / "sequences.csv");
  EXPECT_THAT(table, HasSubstr("\n\"'=1+2\",good,imu,imu,25000000,"));
  EXPECT_THAT(table, HasSubstr("\n\"../a \"\"b\"\", c\",good,"));
  bench.Export({.format = "tum", .force = true});
  EXPECT_TRUE(fs::exists(bench.out() / "_a_b_c/trajectory_0.txt"));
  EXPECT_THAT(Litter(bench), ElementsAre("out"));
  EXPECT_THAT(
      FileStems({"a b", "A.b", "a_b_2", "-x", "..", "走廊", "SHA256SUMS"}),
      ElementsAre("a_b", "A_b_2", "a_b_2_2", "_x", "sequence", "sequence_2", "SHA256SUMS_2"));
}

TEST(ExportNames, TumKeepsEveryNanosecond) {
  Sequence sequence = SampleSequence();
  sequence.recording.frames.front().time_ns = -5;
  sequence.recording.frames.back().time_ns = 1'700'000'000'000'000'001;
  Workbench bench;
  bench.Add(sequence);
  bench.Export({.format = "tum"});
  const std::vector<Words> lines = ReadWords(bench.out() / "walk/trajectory_0.txt", ' ');
  EXPECT_EQ(lines.front()[0], "-0.000000005");
  EXPECT_EQ(lines.back()[0], "1700000000.000000001");
}

TEST(ExportFolder, DescribesItselfAndHasChecksumsOfEveryFile) {
  Workbench bench;
  bench.Add(SampleSequence());
  const ExportSummary summary = bench.Export({.format = "phone"});
  EXPECT_THAT(summary.warnings, ElementsAre(HasSubstr("sideways")));
  RunOk({"env", "-C", bench.out(), "sha256sum", "--check", "--strict", "SHA256SUMS"});
  int files = 0;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(bench.out())) {
    if (!entry.is_regular_file()) continue;
    ++files;
    EXPECT_THAT(ReadText(entry), Not(HasSubstr(bench.dir().path().string()))) << entry;
  }
  EXPECT_EQ(summary.files, files);
  EXPECT_EQ(ReadWords(bench.out() / "SHA256SUMS", ' ').size(), files - 1);
  const std::string manifest = ReadText(bench.out() / "manifest.json");
  EXPECT_THAT(manifest, HasSubstr(R"("gravity_source": "imu")"));
  EXPECT_THAT(manifest, HasSubstr(R"("sha256": "ab12")"));
  EXPECT_THAT(ReadText(bench.out() / "README.md"), HasSubstr("| `walk` | good | imu | 45 | 35 |"));
}

TEST(ExportFolder, ReplacesOnlyAnExportAndOnlyByForce) {
  Workbench bench;
  bench.Add(SampleSequence());
  fs::create_directory(bench.out());
  bench.Export({.format = "csv", .output_dir = bench.out() / ""});
  EXPECT_THAT(Refusal(bench, {.format = "tum"}), HasSubstr("--force"));
  EXPECT_TRUE(fs::exists(bench.out() / "frames.csv"));
  bench.Export({.format = "tum", .force = true});
  EXPECT_FALSE(fs::exists(bench.out() / "frames.csv"));

  const fs::path mine = bench.dir() / "mine";
  fs::create_directory(mine);
  WriteText(mine / "thesis.tex", "precious");
  WriteText(mine / "manifest.json", R"({"generator": "other"})");
  for (const fs::path& folder : {mine, mine / "thesis.tex", bench.dir().path()}) {
    EXPECT_THAT(Refusal(bench, {.format = "tum", .output_dir = folder, .force = true}),
                HasSubstr("folder with -o"));
  }
  EXPECT_EQ(ReadText(mine / "thesis.tex"), "precious");
}

TEST(ExportFolder, AnInterruptLeavesTheEarlierExport) {
  Workbench bench;
  bench.Add(SampleSequence());
  bench.Export({.format = "tum"});
  const std::string sums = ReadText(bench.out() / "SHA256SUMS");
  const auto interrupt = [&](std::string_view, double done_share) {
    if (done_share < 0.5) return;
    EXPECT_THAT(Refusal(bench, {.format = "tum", .force = true}), HasSubstr("another export"));
    throw std::logic_error("interrupted");
  };
  EXPECT_THROW(bench.Export({.format = "colmap", .force = true}, interrupt), std::logic_error);
  EXPECT_EQ(ReadText(bench.out() / "SHA256SUMS"), sums);
  EXPECT_THAT(Litter(bench), ElementsAre("out"));
}

TEST(ExportDeathTest, WhatAKilledRunLeftIsCleared) {
  Workbench bench;
  bench.Add(SampleSequence());
  const auto kill = [](std::string_view, double done_share) {
    if (done_share > 0.5) std::raise(SIGKILL);
  };
  EXPECT_EXIT(bench.Export({.format = "csv"}, kill), ::testing::KilledBySignal(SIGKILL), "");
  EXPECT_THAT(Litter(bench), ElementsAre(".out.plumbline-partial"));
  bench.Export({.format = "tum"});
  EXPECT_FALSE(fs::exists(bench.out() / "frames.csv"));
  EXPECT_THAT(Litter(bench), ElementsAre("out"));
}

TEST(ExportDeathTest, AFailedWriteLeavesNothing) {
  Workbench bench;
  bench.Add(SampleSequence());
  const auto export_to_small_disk = [&](const std::string& format) {
    std::signal(SIGXFSZ, SIG_IGN);
    const rlimit limit{60'000, 60'000};
    setrlimit(RLIMIT_FSIZE, &limit);
    std::fputs(Refusal(bench, {.format = format}).c_str(), stderr);
    std::_Exit(0);
  };
  for (const char* format : {"phone", "posebench", "csv"}) {
    EXPECT_EXIT(export_to_small_disk(format), ::testing::ExitedWithCode(0), "cannot be written");
    EXPECT_THAT(Litter(bench), IsEmpty()) << format;
  }
}

}  // namespace
}  // namespace plumbline::exports
