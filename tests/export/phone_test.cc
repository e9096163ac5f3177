#include <fmt/format.h>
#include <gmock/gmock.h>

#include "capture/ingest.h"
#include "reconstruct/reconstruct.h"
#include "schema/pairs.h"
#include "sync/fuse.h"
#include "sync/synchronise.h"
#include "tests/export/fixture.h"
#include "tests/export/readers.h"
#include "validate/validate.h"

namespace plumbline::exports {
namespace {

namespace fs = std::filesystem;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

const cv::Size kSize(320, 240);

// Poses and gravity that came without a video.
Sequence Imported(const std::string& name, const std::vector<Eigen::Vector3d>& downs,
                  const Pose& cam_from_world = {}) {
  Sequence sequence{.recording = {.name = name, .gravity_source = GravitySource::kGiven},
                    .sync = Sync(),
                    .reconstruction = Reconstruction{.segments = 1, .imported = true}};
  for (const Eigen::Vector3d& down : downs) {
    sequence.recording.frames.push_back({.time_ns = std::ssize(sequence.recording.frames)});
    sequence.sync->frames.emplace_back();
    sequence.sync->gravity.push_back({.down = down});
    sequence.reconstruction->frames.emplace_back(PosedFrame{.cam_from_world = cam_from_world});
  }
  return sequence;
}

// The least PSNR of a folder's frames against the source's, from `first` on.
double WorstPsnr(const fs::path& out, const std::string& folder, const std::vector<cv::Mat>& wanted,
                 int first) {
  const std::vector<cv::Mat> frames = DecodeGrey(out / folder / (folder + ".m4v"), kSize);
  EXPECT_EQ(frames.size(), ReadWords(out / folder / (folder + "_pose.txt"), '\t').size()) << folder;
  double worst = 1000;
  for (std::size_t k = 0; k < frames.size(); ++k) {
    worst = std::min(worst, cv::PSNR(frames[k], wanted.at(first + k)));
  }
  return worst;
}

constexpr double kIdentical = 300;  // OpenCV's PSNR of equal images is 361.

TEST(Phone, LinesAreThePublishedBytes) {
  // A quarter turn about z, with the camera at (1, 2, 3).
  const Pose pose{Eigen::Quaterniond(1, 0, 0, 1).normalized(), {2, -1, -3}};
  Workbench bench;
  bench.Add(Imported("a", {{0.36, 0.48, 0.8}, {0, 0, 1}}, pose), "");
  bench.Export({.format = "phone"});
  EXPECT_EQ(ReadText(bench.out() / "00/00_gravity.txt"),
            "0.80000000\t-0.60000000\t0.00000000\t0.36000000\t0.48000000\t0.80000000\t"
            "-0.48000000\t-0.64000000\t0.60000000\t\n"
            "1.00000000\t0.00000000\t0.00000000\t0.00000000\t0.00000000\t1.00000000\t"
            "0.00000000\t-1.00000000\t0.00000000\t\n");
  EXPECT_THAT(ReadText(bench.out() / "00/00_pose.txt"),
              StartsWith("0.00000000\t-1.00000000\t0.00000000\t1.00000000\t"
                         "1.00000000\t0.00000000\t0.00000000\t2.00000000\t"
                         "0.00000000\t0.00000000\t1.00000000\t3.00000000\t\n"));
  EXPECT_FALSE(fs::exists(bench.out() / "00/00.m4v"));
}

TEST(Phone, GravityIsConstantInTheWorld) {
  Workbench bench;
  bench.Add(SampleSequence());
  bench.Export({.format = "phone"});
  const std::vector<Words> poses = ReadWords(bench.out() / "00/00_pose.txt", '\t');
  const std::vector<Words> gravity = ReadWords(bench.out() / "00/00_gravity.txt", '\t');
  ASSERT_EQ(poses.size(), kSampleFrames);
  for (std::size_t k = 0; k < poses.size(); ++k) {
    for (int axis = 0; axis < 3; ++axis) {
      double in_world = 0;
      for (int row = 0; row < 3; ++row) {
        in_world += std::stod(poses[k][4 * row + axis]) * std::stod(gravity.at(k)[3 + row]);
      }
      EXPECT_NEAR(in_world, axis == 2 ? -1 : 0, 1e-7);
    }
  }
  EXPECT_EQ(std::distance(fs::directory_iterator(bench.out() / "00"), {}), 3);
}

TEST(Phone, EachUnbrokenRunIsAFolderWithItsOwnFrames) {
  Sequence sequence = SampleSequence();
  sequence.fusion->gravity[12].down.reset();
  sequence.reconstruction->segments = 2;
  sequence.fusion->segments.push_back(sequence.fusion->segments[0]);
  for (int k = 30; k < kSampleFrames; ++k) sequence.reconstruction->frames[k]->segment = 1;
  DropPoses(sequence, {13, 14});
  Workbench bench;
  bench.Add(sequence);
  bench.Add(SampleSequence("second"));
  bench.Export({.format = "phone"});
  EXPECT_EQ(ReadText(bench.out() / "index.csv"),
            "folder,sequence,segment,first_frame,frames,metric,video\n"
            "00,walk,0,0,12,1,copied\n"
            "01,walk,0,15,15,1,re-encoded\n"
            "02,walk,1,30,15,1,copied\n"
            "03,second,0,0,45,1,copied\n");
  const std::vector<cv::Mat> wanted = DecodeGrey(SampleVideo(), kSize, false);
  EXPECT_GT(WorstPsnr(bench.out(), "00", wanted, 0), kIdentical);
  EXPECT_GT(WorstPsnr(bench.out(), "01", wanted, 15), 40);
  EXPECT_GT(WorstPsnr(bench.out(), "02", wanted, 30), kIdentical);
  const std::vector<Words> pairs = ReadWords(bench.out() / "extras/01_pairs.csv", ',');
  ASSERT_EQ(pairs.size(), 1 + 5);
  EXPECT_THAT(Words(pairs[5].begin(), pairs[5].begin() + 2), ElementsAre("4", "14"));
  const std::string probe =
      RunOk({"ffprobe", "-v", "error", "-show_streams", "-show_format", bench.out() / "03/03.m4v"});
  EXPECT_THAT(probe, HasSubstr("nb_streams=1\n"));
  EXPECT_THAT(probe, HasSubstr("nb_frames=45\n"));
  EXPECT_THAT(probe, Not(HasSubstr("rotat")));
}

TEST(Phone, APairThatSpansTwoFoldersHidesNoOther) {
  Sequence sequence = SampleSequence();
  DropPoses(sequence, {20, 20});
  const std::vector<FrameRange> wanted = {{0, 10}, {0, 40}, {1, 19}, {19, 21}, {21, 44}};
  sequence.validation->pairs = MakePairsOf(sequence, wanted);
  Workbench bench;
  bench.Add(sequence, "");
  const ExportSummary summary = bench.Export({.format = "phone"});
  EXPECT_EQ(summary.pairs, 3);
  EXPECT_THAT(summary.warnings, ::testing::Contains(HasSubstr("2 pairs whose frames are not in")));
}

// With reordered frames, where a run may be cut without re-encoding depends on the packets.
TEST(Phone, ReorderedVideoIsCutAtAnyFrame) {
  for (const std::string codec : {"264", "265"}) {
    const TempDir dir;
    const fs::path source = dir / "source.mp4";
    RunOk({"ffmpeg", "-noautorotate", "-i", SampleVideo(), "-c:v", "libx" + codec, "-preset",
           "ultrafast", fmt::format("-x{}-params", codec),
           "keyint=15:min-keyint=15:scenecut=0:bframes=3:b-adapt=0:open-gop=1", source});
    Workbench bench;
    bench.Add(SampleSequence(), source);
    Sequence cut = SampleSequence("cut");
    for (const int frame : {5, 14, 22, 29}) DropPoses(cut, {frame, frame});
    bench.Add(cut, source);
    bench.Export({.format = "phone"});
    const std::vector<Words> index = ReadWords(bench.out() / "index.csv", ',');
    ASSERT_EQ(index.size(), 1 + 6);
    EXPECT_EQ(index[1][6], "copied");
    const std::vector<cv::Mat> wanted = DecodeGrey(source, kSize, false);
    for (const Words& row : std::span(index).subspan(1)) {
      EXPECT_GT(WorstPsnr(bench.out(), row[0], wanted, std::stoi(row[3])),
                row[6] == "copied" ? kIdentical : 40)
          << codec << " " << row[0];
    }
  }
}

TEST(Phone, FramesHiddenByAnEditListStayOut) {
  const TempDir dir;
  RunOk({"ffmpeg", "-noautorotate", "-i", SampleVideo(), "-vf", "tpad=start=3", "-preset",
         "ultrafast", dir / "padded.mp4"});
  RunOk({"ffmpeg", "-ss", "0.1", "-i", dir / "padded.mp4", "-c", "copy", dir / "trimmed.mp4"});
  Workbench bench;
  bench.Add(SampleSequence(), dir / "trimmed.mp4");
  bench.Export({.format = "phone"});
  EXPECT_GT(WorstPsnr(bench.out(), "00", DecodeGrey(dir / "padded.mp4", kSize, false), 3), 40);
}

TEST(Phone, AnOddSizeIsKept) {
  const TempDir dir;
  RunOk({"ffmpeg", "-f", "lavfi", "-i", "testsrc=size=161x121", "-frames:v", "2", "-c:v", "png",
         dir / "odd.mov"});
  Workbench bench;
  bench.Add(Imported("a", {{1, 0, 0}, {1, 0, 0}}), dir / "odd.mov");
  bench.Export({.format = "phone", .upright = true});
  const std::string probe = RunOk({"ffprobe", "-show_streams", bench.out() / "00/00.m4v"});
  EXPECT_THAT(probe, HasSubstr("\nwidth=121\nheight=161\n"));
  EXPECT_THAT(probe, HasSubstr("nb_frames=2\n"));
}

TEST(Phone, ImportedFoldersKeepTheirNumbers) {
  Workbench bench;
  bench.Add(SampleSequence("07"));
  bench.Add(SampleSequence("other"));
  for (const char* name : {"03", "01"}) bench.Add(Imported(name, {{0, 1, 0}}), "");
  bench.Export({.format = "phone"});
  Words folders;
  for (const Words& row : ReadWords(bench.out() / "index.csv", ',')) {
    folders.push_back(row[0] + "=" + row[1]);
  }
  EXPECT_THAT(folders, ElementsAre("folder=sequence", "00=07", "02=other", "03=03", "01=01"));
}

// Imports folders of a Phone dataset and exports them again.
void ExpectRoundTrip(const fs::path& published, const Words& names) {
  Workbench bench;
  for (const std::string& name : names) {
    Sequence sequence{
        capture::OpenRecording(capture::FindRecordings(published / name).at(0)).recording};
    const Recording& recording = sequence.recording;
    sequence.sync = sync::Synchronise(recording, {}, {});
    sequence.reconstruction =
        reconstruct::Reconstruct(recording, {}, *sequence.sync, nullptr, {}, IgnoreProgress);
    sequence.fusion = sync::Fuse(recording, *sequence.sync, *sequence.reconstruction, {});
    sequence.validation = validate::Validate(sequence, nullptr, {}, IgnoreProgress);
    bench.Add(sequence, "");
  }
  bench.Export({.format = "phone"});
  EXPECT_FALSE(fs::exists(bench.out() / "00"));
  for (const std::string& name : names) {
    EXPECT_EQ(std::distance(fs::directory_iterator(bench.out() / name), {}), 2);
    for (const std::string& file : {name + "_pose.txt", name + "_gravity.txt"}) {
      const std::vector<Words> wanted = ReadWords(published / name / file, '\t');
      const std::vector<Words> lines = ReadWords(bench.out() / name / file, '\t');
      ASSERT_EQ(lines.size(), wanted.size());
      for (std::size_t k = 0; k < lines.size(); ++k) {
        ASSERT_EQ(lines[k].size(), wanted[k].size());
        for (std::size_t n = 0; n + 1 < lines[k].size(); ++n) {
          ASSERT_NEAR(std::stod(lines[k][n]), std::stod(wanted[k][n]), 1e-6) << file << k;
        }
      }
    }
  }
}

TEST(Phone, ThePublishedDatasetComesOutAsItWentIn) {
  SKIP_WITHOUT_TEST_DATA();
  ExpectRoundTrip(TestDataPath("published-phone"), {"01", "02", "03"});
}

TEST(Phone, ASimulatedDatasetComesOutAsItWentIn) {
  Workbench bench;
  for (const char* name : {"first", "second"}) bench.Add(SampleSequence(name), "");
  bench.Export({.format = "phone"});
  ExpectRoundTrip(bench.out(), {"01"});
}

}  // namespace
}  // namespace plumbline::exports
