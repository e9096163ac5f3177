#include "capture/files/folder.h"
#include "schema/units.h"
#include "tests/capture/fixtures.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

using testing::ElementsAre;
using testing::HasSubstr;

// Payloads of half a second at 100 Hz, whose gyro reads each sample's number about one axis.
void WriteChapter(const fs::path& path, int frames, int first_payload, int payloads) {
  StillVideo video{SteadyTimesNs(frames)};
  for (int k = 0; k < payloads; ++k) {
    const int first = 50 * (first_payload + k);
    std::string gyro, accel;
    for (int sample = first; sample < first + 50; ++sample) {
      gyro += BigEndianBytes(sample, 6);
      accel += BigEndianBytes(9800 + sample % 7, 6);
    }
    const auto stream = [&](const char* key, const std::string& values) {
      return GpmfBytes("STRM", 0, 4,
                       GpmfBytes("TSMP", 'L', 4, BigEndianBytes(first + 50, 4)) +
                           GpmfBytes("SCAL", 's', 2, BigEndianBytes(1000, 2)) +
                           GpmfBytes(key, 's', 6, values));
    };
    video.telemetry.push_back(
        {ToNanoseconds(k / 2.0), ToNanoseconds(0.5),
         GpmfBytes("DEVC", 0, 4, stream("GYRO", gyro) + stream("ACCL", accel))});
  }
  WriteVideo(path, video);
}

TEST(Chapters, FramesAndTelemetryRunOn) {
  const TempDir dir;
  WriteChapter(dir / "GOPR0042.MP4", 69, 0, 4);  // Its telemetry ends 0.3 s before its video.
  WriteChapter(dir / "GP010042.MP4", 51, 4, 4);
  for (const fs::path& named : {dir.path(), dir / "GOPR0042.MP4"}) {
    const OpenedRecording opened = Open(named);
    EXPECT_THAT(opened.files, ElementsAre(dir / "GOPR0042.MP4", dir / "GP010042.MP4"));
    const Recording& recording = opened.recording;
    ASSERT_EQ(recording.frames.size(), 120U);
    for (int k = 0; k < 120; ++k)
      EXPECT_NEAR(ToSeconds(recording.frames[k].time_ns), k / 30.0, 1e-6);
    ASSERT_EQ(recording.imu.gyro_rad_s.size(), 400U);
    for (const ImuSample& sample : recording.imu.gyro_rad_s) {
      EXPECT_NEAR(ToSeconds(sample.time_ns), 10 * sample.value.z(), 1e-6);
    }
  }
  EXPECT_EQ(Open(dir / "GP010042.MP4").recording.frames.size(), 51U);
}

TEST(Chapters, EachRecordingInAFolderIsOneSource) {
  const TempDir dir;
  for (const char* name : {"GX010001.MP4", "GX010002.MP4", "gx020001.mp4", "GL010001.LRV",
                           "GH010003.MP4", "GH020003.MP4", "GH010003.csv", "GH020003.csv"}) {
    WriteText(dir / name, "x");
  }
  std::vector<std::string> names;
  for (const RecordingSource& source : FindRecordings(dir.path())) names.push_back(source.name);
  EXPECT_THAT(names, ElementsAre("GH010003", "GH020003", "GX010001", "GX010002"));
}

TEST(Chapters, ThoseThatDoNotFitAreRefused) {
  const TempDir dir;
  WriteChapter(dir / "GX010001.MP4", 60, 0, 4);
  WriteChapter(dir / "GX030001.MP4", 60, 8, 4);
  WriteChapter(dir / "another.mp4", 60, 0, 4);
  WriteVideo(dir / "wide.mp4", {SteadyTimesNs(60), 128});
  WriteVideo(dir / "fast.mp4", {SteadyTimesNs(60, 0, 60)});
  const fs::path first = dir / "GX010001.MP4";
  EXPECT_THAT(RefusalOf(first),
              HasSubstr("GX030001.MP4: it does not continue GX010001.MP4: chapter 2 is due"));
  for (const auto& [next, why] : {std::pair{"GX010001.MP4", "named before"},
                                  {"another.mp4", "telemetry is from another time"},
                                  {"wide.mp4", "it is 128x48"},
                                  {"fast.mp4", "60 frames a second, not 30"}}) {
    EXPECT_THAT(RefusalOf(first, {.video = first, .later_videos = {dir / next}}), HasSubstr(why));
  }
}

TEST(Folder, KnowsVideosByNameOrElseByContent) {
  const TempDir dir;
  WriteVideo(dir / "clip.insv", {SteadyTimesNs(2)});
  fs::copy(dir / "clip.insv", dir / "sound.m4a");
  WriteText(dir / "script.ts", "let x = 1;\n");
  EXPECT_THAT(Folder(dir.path()).Videos(), ElementsAre(dir / "clip.insv"));
  for (const char* name : {"00001.MTS", "a.h264", "a.mp4"}) WriteText(dir / name, "x");
  EXPECT_THAT(Folder(dir.path()).Videos(), ElementsAre(dir / "00001.MTS", dir / "a.mp4"));
}

}  // namespace
}  // namespace plumbline::capture
