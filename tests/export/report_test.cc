#include <fmt/format.h>
#include <gmock/gmock.h>
#include <unistd.h>

#include "common/system/process.h"
#include "export/report/chart.h"
#include "schema/error.h"
#include "tests/export/fixture.h"

namespace plumbline::exports {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;
using ::testing::Not;

constexpr std::string_view kMarkup = "<b id=injected>\"'&amp;</b></svg></title>";

// Asks questions of a report from a page that frames it.
constexpr std::string_view kProbe = R"(<!DOCTYPE html>
<iframe src="report.html" width="1000" height="800"></iframe><pre></pre>
<script>
onload = async () => {
  const page = frames[0].document;
  const all = selector => [...page.querySelectorAll(selector)];
  const facts = {
    folded_height: page.documentElement.scrollHeight,
    rows: all('.overview a').length,
    dead_links: all('a').filter(a => !page.querySelector(a.getAttribute('href'))).length,
    injected: all('#injected, script').length,
    first_name_length: all('.overview a')[0].textContent.length,
  };
  all('details')[0].open = true;
  facts.overflow = page.documentElement.scrollWidth - page.documentElement.clientWidth;
  facts.charts = all('details[open] .charts figure').length;
  facts.drawn = all('details[open] .charts figure').filter(figure =>
      [...figure.querySelectorAll('svg[role] svg path')].some(p => p.getBBox().width > 5)).length;
  facts.images = 0;
  for (const sample of all('details[open] image')) {
    const image = new Image();
    await new Promise(done => { image.onload = image.onerror = done; image.src = sample.href.baseVal; });
    facts.images += image.naturalWidth == 300 && image.naturalHeight == 400;
  }
  facts.fetched = frames[0].performance.getEntriesByType('resource').length;
  document.body.textContent = Object.entries(facts).map(fact => fact.join('=')).join(';') + ';';
};
</script>)";

std::string ProbeInChromium(const Workbench& bench) {
  WriteText(bench.dir() / "probe.html", kProbe);
  std::vector<std::string> arguments = {"chromium",
                                        "--headless",
                                        "--disable-gpu",
                                        "--disable-quic",
                                        "--no-first-run",
                                        "--disable-background-networking",
                                        "--disable-component-update",
                                        "--disable-sync",
                                        "--user-data-dir=" + (bench.dir() / "profile").string(),
                                        "--allow-file-access-from-files",
                                        "--virtual-time-budget=10000",
                                        "--dump-dom",
                                        "file://" + (bench.dir() / "probe.html").string()};
  if (geteuid() == 0)
    arguments.emplace_back("--no-sandbox");  // It will not start as root with one.
  return RunOk(arguments);
}

int Fact(const std::string& facts, const std::string& name) {
  const std::size_t at = facts.find(name + "=");
  if (at == std::string::npos) throw std::runtime_error("no " + name + " in " + facts);
  return std::stoi(facts.substr(at + name.size() + 1));
}

Sequence Solved(const std::string& name) {
  Sequence sequence = SampleSequence(name);
  for (int k = 0; k < kSampleFrames; ++k) {
    auto& down = sequence.fusion->gravity[k].down;
    down = Exp({0, 0, 1e-4 * k}) * *down;
  }
  for (Pair& pair : sequence.validation->pairs) {
    const double error_deg = 0.01 * (1 + pair.frame1);
    pair.results = {{"tracks", "3PC", "OPT", "imu", error_deg, 10 * error_deg, 50, 0.3},
                    {"tracks", "5PC", "5PC", "none"}};
  }
  return sequence;
}

// The points of the n-th path after `marker`.
std::vector<Eigen::Vector2d> PathAfter(const std::string& html, std::string_view marker, int n) {
  std::size_t at = html.find(marker);
  for (int k = 0; k <= n; ++k) at = html.find("<path d=\"", at) + 9;
  std::istringstream path(html.substr(at, html.find('"', at) - at));
  std::vector<Eigen::Vector2d> points;
  char command = 0;
  for (double x = 0, y = 0; path >> command >> x >> y;) points.emplace_back(x, y);
  return points;
}

TEST(Report, FiftySequencesRenderOfflineWithNamesAsText) {
  Workbench bench;
  for (int k = 0; k < 49; ++k) bench.Add(Solved(fmt::format("walk {}", k)), "");
  Sequence bad = Solved(std::string(kMarkup) + std::string(200, 'x'));
  bad.validation->verdict = Verdict::kBad;
  bad.validation->findings = {{"axes", Severity::kError, std::string(kMarkup)}};
  bench.Add(bad);
  const std::string html = ReadText(bench.Report());
  EXPECT_THAT(html, Not(HasSubstr("://")));
  if (!common::RunProcess({"chromium", "--version"}).started) GTEST_SKIP() << "no chromium";
  const std::string facts = ProbeInChromium(bench);
  EXPECT_EQ(Fact(facts, "rows"), 50);
  EXPECT_LT(Fact(facts, "folded_height"), 7200);
  EXPECT_EQ(Fact(facts, "first_name_length"), bad.recording.name.size());  // The worst is first.
  EXPECT_EQ(Fact(facts, "charts"), 8);
  EXPECT_EQ(Fact(facts, "drawn"), 8);
  EXPECT_EQ(Fact(facts, "images"), 4);
  for (const char* none : {"dead_links", "injected", "overflow", "fetched"}) {
    EXPECT_EQ(Fact(facts, none), 0) << none;
  }
}

TEST(Report, SaysWhatIsMissingAtEveryStage) {
  Sequence sequence = Solved("walk");
  Workbench bench;
  const auto report = [&] {
    bench.Add(sequence);
    const std::string html = ReadText(bench.Report());
    EXPECT_THAT(html, Not(::testing::ContainsRegex("[ML \"]-?(nan|inf)[^A-KN-Za-z0-9+/=]")));
    return html;
  };
  EXPECT_THAT(report(), HasSubstr("OPT imu: 0.180°"));
  EXPECT_THAT(report(), HasSubstr("5PC no gravity: 180°"));  // Failures count.
  DropPoses(sequence, {20, 24});
  DropPoses(sequence, {30, 31});
  sequence.reconstruction->findings = {{"pose_rejected", Severity::kWarning, "", {{20, 31}}}};
  EXPECT_THAT(report(), HasSubstr("rejected: frames 20 to 24"));
  DropPoses(sequence, {1, kSampleFrames - 1});
  EXPECT_THAT(report(), HasSubstr("No solver has run"));
  sequence.validation.reset();
  sequence.fusion.reset();
  sequence.reconstruction.reset();
  sequence.sync->alignment = {};
  for (ImuSample& sample : sequence.recording.imu.gyro_rad_s) sample.time_ns += 1'000'000'000'000;
  EXPECT_THAT(report(), HasSubstr("could not be tied to the camera"));
  EXPECT_THAT(report(), HasSubstr("clocks are far apart"));
  sequence.sync.reset();
  EXPECT_THAT(report(), HasSubstr("the last finished stage is ingest"));
}

TEST(Report, PoolsOnlySoundSequencesAndTheirCommonSolvers) {
  Workbench bench;
  bench.Add(Solved("both"), "");
  Sequence one = Solved("one");
  for (Pair& pair : one.validation->pairs)
    pair.results = {{"tracks", "3PC", "OPT", "imu", 0.65, 1}};
  bench.Add(one, "");
  one.recording.name = "bad";
  one.validation->verdict = Verdict::kBad;
  bench.Add(one, "");
  const std::string html = ReadText(bench.Report());
  const std::string pooled = html.substr(html.find("Together: the 2 sequences"));
  EXPECT_THAT(pooled, HasSubstr("OPT imu: 0.500°"));  // Between 0.35 and 0.65.
  EXPECT_THAT(pooled, Not(HasSubstr("5PC")));
}

TEST(Report, GradesEachImuAndComparesSeveral) {
  Sequence sequence = Solved("worn");
  sequence.fusion->imu.gyro.gain_error[1] = {-0.052, 0.001};
  sequence.reconstruction->vetoed_frames = 7;
  for (FrameGravity& gravity : sequence.fusion->gravity) gravity.down_sigma_deg = 2;
  Workbench bench;
  bench.Add(sequence, "");
  const std::string html = ReadText(bench.Report());
  EXPECT_THAT(html, HasSubstr("worse than is typical of phones in gyro gain"));
  EXPECT_THAT(html, HasSubstr("veto had removed 7 frames"));
  EXPECT_THAT(html, HasSubstr(">7</td>"));
  EXPECT_THAT(html, Not(HasSubstr("compared")));
  const std::vector<Eigen::Vector2d> sigma = PathAfter(html, "Gravity error over time", 5);
  ASSERT_EQ(sigma.size(), kSampleFrames);
  EXPECT_NEAR(sigma[9].y(), Chart::kPlotHeightPx * (1 - 1 / 1.1), 0.1);  // It sets the axis.
  bench.Add(Solved("other"), "");
  EXPECT_THAT(ReadText(bench.Report()), HasSubstr(">*5.2<"));
}

TEST(Report, ShowsTheFusedGravityWhereThereIsNoOther) {
  Sequence sequence = SampleSequence();
  for (FrameGravity& gravity : sequence.fusion->gravity) gravity.down.reset();
  for (Pair& pair : sequence.validation->pairs) {
    pair.results = {{"tracks", "3PC", "OPT", "fused", 0.25, 1}};
  }
  Workbench bench;
  bench.Add(sequence);
  const std::string html = ReadText(bench.Report());
  for (const char* text : {"0.250 (fused)", "only the fused gravity", "with fused gravity only",
                           "(fused)</figcaption>", "expect fused_down 0.010° off"}) {
    EXPECT_THAT(html, HasSubstr(text));
  }
  EXPECT_THAT(html, Not(HasSubstr("Without gravity, up is")));
}

TEST(Report, GivesTheRangeOfAChangingLens) {
  Sequence sequence = SampleSequence();
  Zoom(sequence);
  Workbench bench;
  bench.Add(sequence);
  EXPECT_THAT(ReadText(bench.Report()),
              HasSubstr("SIMPLE_RADIAL, f = 251.1 to 361.7 px in 45 cameras"));
}

TEST(Report, DrawsOnlyTheLensCurvesThatVary) {
  Sequence sequence = SampleSequence();
  Workbench bench;
  const auto report = [&] {
    bench.Add(sequence, "");
    return ReadText(bench.Report());
  };
  EXPECT_THAT(report(), Not(HasSubstr("Changes in the scene")));
  Zoom(sequence);
  const std::vector<Eigen::Vector2d> focal = PathAfter(report(), "Focal length", 2);
  ASSERT_EQ(focal.size(), kSampleFrames);
  EXPECT_GT(focal.front().y() - focal.back().y(), 0.9 * Chart::kPlotHeightPx);
  EXPECT_THAT(report(), Not(HasSubstr("Principal point")));
  sequence.reconstruction->cameras[7].params[1] += 3;
  EXPECT_THAT(report(), HasSubstr("Principal point"));
}

TEST(Report, ShowsIgnoredTracksWhereTheyAreOnTheUprightFrame) {
  Sequence sequence = SampleSequence();
  sequence.tracks.frames[0].observations = {{0, 40, 80}, {1, 200, 120}, {2, 9, 9}, {3, 99, 99}};
  sequence.reconstruction->moving_tracks = {0};
  sequence.tracks.masked = {1, 2};
  Workbench bench;
  bench.Add(sequence);
  const std::string html = ReadText(bench.Report());
  EXPECT_THAT(html, HasSubstr("moving tracks"));
  EXPECT_THAT(html, HasSubstr("masked tracks"));
  EXPECT_THAT(html, HasSubstr("\"M200.0 50.0h0\""));  // 1.25 × (240 - 80, 40)
  EXPECT_EQ(PathAfter(html, "Ignored tracks", 2).at(0).y(), 0.75 * Chart::kPlotHeightPx);
  EXPECT_EQ(PathAfter(html, "Ignored tracks", 3).at(0).y(), 0.5 * Chart::kPlotHeightPx);
}

TEST(Report, ReplacesOnlyAReport) {
  const Workbench bench;
  WriteText(bench.Report(), "<html>my own page");
  EXPECT_THROW(bench.Report(), Error);
  EXPECT_EQ(ReadText(bench.dir() / "report.html"), "<html>my own page");
}

// Rays square to gravity must lie on the horizon, once the frame is turned upright.
TEST(Report, TheHorizonAndTheArrowFollowGravity) {
  Sequence sequence = SampleSequence();
  sequence.reconstruction->cameras = {{CameraModel::kSimplePinhole, 320, 240, {250, 160, 120}}};
  for (FrameGravity& gravity : sequence.fusion->gravity) {
    gravity.down = Eigen::Vector3d(1, -0.1, 0.2).normalized();  // Upright, (0.1, 1, 0.2).
  }
  Workbench bench;
  bench.Add(sequence);
  const std::string html = ReadText(bench.Report());
  const std::vector<Eigen::Vector2d> horizon = PathAfter(html, "base64", 0);
  ASSERT_GT(horizon.size(), 10);
  const Eigen::Vector2d centre(150, 200);  // The frame is shown 1.25 times as large.
  for (const Eigen::Vector2d& pixel : horizon) {
    EXPECT_NEAR((pixel - centre).dot(Eigen::Vector2d(0.1, 1)), -0.2 * 250 * 1.25, 0.1);
  }
  const std::vector<Eigen::Vector2d> arrow = PathAfter(html, "base64", 2);
  EXPECT_LT(((arrow.at(1) - arrow[0]).normalized() - Eigen::Vector2d(0.1, 1).normalized()).norm(),
            0.01);
}

TEST(Report, TheGyroLiesOnTheImageMotionOnlyAfterSync) {
  Workbench bench;
  bench.Add(SampleSequence(), "");
  const std::string html = ReadText(bench.Report());
  const auto distance_px = [&](const std::string& title) {
    constexpr int kAxesPaths = 2;
    double worst_px = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const auto gyro = PathAfter(html, title, kAxesPaths + 3 + axis);
      for (const Eigen::Vector2d& image : PathAfter(html, title, kAxesPaths + axis)) {
        const auto nearest = std::ranges::min_element(gyro, {}, [&](const Eigen::Vector2d& point) {
          return std::abs(point.x() - image.x());
        });
        worst_px = std::max(worst_px, (*nearest - image).norm());
      }
    }
    return worst_px;
  };
  EXPECT_LT(distance_px("After sync"), 4);
  EXPECT_GT(distance_px("Before sync"), 20);
}

TEST(Report, ALongCurveIsThinnedButKeepsItsSpike) {
  Curve curve;
  for (int k = 0; k < 100'000; ++k) curve.emplace_back(Eigen::Vector2d(k, k == 50'001 ? 0.75 : 0));
  Chart chart("", {"", 0, 100'000}, {"", 0, 1});
  chart.Line(curve, {});
  const std::vector<Eigen::Vector2d> drawn = PathAfter(chart.Html(), "<svg width", 0);
  EXPECT_LT(drawn.size(), 1000);
  EXPECT_THAT(drawn, ::testing::Contains(
                         Eigen::Vector2d(Chart::kPlotWidthPx / 2, Chart::kPlotHeightPx / 4)));
}

}  // namespace
}  // namespace plumbline::exports
