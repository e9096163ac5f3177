#include <numeric>
#include <random>

#include "capture/files/bytes.h"
#include "common/media/decoder.h"
#include "schema/units.h"
#include "tests/capture/fixtures.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

using testing::HasSubstr;
using testing::Not;

constexpr const char* kPattern = "-f lavfi -i testsrc2=s=96x64:r=30:d=1.2 ";
constexpr const char* kX265 = "-c:v libx265 -preset ultrafast -x265-params log-level=none";

void Ffmpeg(const TempDir& dir, const std::string& arguments) {
  RunIn(dir.path(), "ffmpeg -nostdin -v error -y " + arguments);
}

double MeanDifference(const std::vector<std::uint8_t>& pixels, std::string_view expected) {
  double sum = 0;
  for (std::size_t k = 0; k < pixels.size(); ++k) {
    sum += std::abs(pixels[k] - static_cast<std::uint8_t>(expected.at(k)));
  }
  return sum / static_cast<double>(pixels.size());
}

// Every frame, in order and then at random, against what the ffmpeg program shows.
void ExpectSameAsFfmpeg(const TempDir& dir, const std::string& input, PacketSource& packets,
                        PixelFormat format = PixelFormat::kGrey) {
  const bool grey = format == PixelFormat::kGrey;
  Ffmpeg(dir, "-noautorotate -i " + input + " -map 0:v:0 -fps_mode passthrough -f rawvideo " +
                  "-sws_flags bilinear+accurate_rnd+full_chroma_int -pix_fmt " +
                  (grey ? "gray" : "rgb24") + " expected.raw");
  const std::string expected = ReadText(dir / "expected.raw");
  const std::size_t size =
      std::size_t{grey ? 1U : 3U} * packets.Stream().width * packets.Stream().height;
  const auto frames = common::OpenDecoder(packets, 2);
  ASSERT_EQ(frames->FrameCount() * size, expected.size());
  std::vector<int> order(frames->FrameCount());
  std::iota(order.begin(), order.end(), 0);
  for (int pass = 0; pass < 2; ++pass) {
    for (const int frame : order) {
      const Image image = frames->Read(frame, format);
      ASSERT_EQ(image.pixels.size(), size);
      EXPECT_LT(MeanDifference(image.pixels, expected.substr(frame * size, size)), 0.5) << frame;
    }
    std::shuffle(order.begin(), order.end(), std::mt19937(1));
  }
}

void ExpectSteadyTimes(const Video& video, int count) {
  const std::vector<std::int64_t> times_ns = ShownTimesNs(video.packets->Stream());
  ASSERT_EQ(std::ssize(times_ns), count);
  for (int k = 0; k < count; ++k) EXPECT_NEAR(ToSeconds(times_ns[k]), k / 30.0, 0.001) << k;
}

std::string AllBytes(PacketSource& packets) {
  std::string bytes(packets.Stream().extradata.begin(), packets.Stream().extradata.end());
  for (int k = 0; k < std::ssize(packets.Stream().packets); ++k) {
    for (const std::uint8_t byte : packets.Read(k)) bytes += static_cast<char>(byte);
  }
  return bytes;
}

TEST(Video, ShowsWhatFfmpegShows) {
  const std::pair<std::string, std::string> videos[] = {
      {"open-groups.mp4", "-x264-params open-gop=1:keyint=9:bframes=3:b-adapt=0"},
      {"full-range.mov", "-pix_fmt yuvj420p -g 10"},
      {"ten-bit.mp4", kX265 + std::string(":keyint=10 -pix_fmt yuv420p10le")},
      {"uneven.mkv", "-vf 'select=mod(n\\,7)' -fps_mode vfr -g 10"},
      {"annex-b.avi", "-c:v libx264 -bf 0 -g 10"},
      {"extra-tracks.mp4",
       "-f lavfi -i sine=d=1 -f lavfi -i color=s=32x32:d=1 -map 1 -map 0 -map 2"},
  };
  const TempDir dir;
  for (const auto& [name, arguments] : videos) {
    SCOPED_TRACE(name);
    Ffmpeg(dir, kPattern + arguments + " " + name);
    ExpectSameAsFfmpeg(dir, name, *OpenVideoFile(dir / name).packets);
  }
}

// 36 frames at 30 a second from time 0, whatever the container keeps of their times.
TEST(Video, ReadsAnyContainerAndCodec) {
  const std::string reordered = "-c:v libx264 -x264-params keyint=12:bframes=3:b-adapt=0 ";
  const std::pair<std::string, std::string> videos[] = {
      {"stream.ts", reordered},
      {"wraps.m2ts", reordered + "-output_ts_offset 95441.9"},
      {"hevc.ts", kX265 + std::string(":keyint=10")},
      {"program.mpg", "-c:v mpeg2video -bf 2"},
      {"b-frames.avi", reordered},
      {"mpeg4.avi", "-c:v mpeg4 -bf 2 -vtag XVID"},
      {"bare.h264", reordered},
      {"bare.hevc", kX265},
      {"raw.avi", "-c:v rawvideo -pix_fmt bgr24"},
      {"raw.mov", "-c:v rawvideo -pix_fmt uyvy422"},
      {"raw.y4m", ""},
      {"palette.avi", "-c:v rawvideo -pix_fmt pal8"},
      {"ut.avi", "-c:v utvideo"},
      {"rle.mov", "-c:v qtrle"},
      {"grey-rle.mov", "-c:v qtrle -pix_fmt gray"},
      {"ffv1.mkv", "-c:v ffv1"},
      {"prores.mov", "-c:v prores"},
      {"vp8.webm", "-c:v libvpx -deadline realtime"},
      {"flash.flv", "-c:v flv"},
  };
  const TempDir dir;
  std::string outputs;
  for (const auto& [name, arguments] : videos) outputs += arguments + " " + name + " ";
  Ffmpeg(dir, kPattern + outputs);
  for (const auto& [name, arguments] : videos) {
    SCOPED_TRACE(name);
    const Video video = OpenVideoFile(dir / name);
    ExpectSameAsFfmpeg(dir, name, *video.packets);
    ExpectSteadyTimes(video, 36);
  }
}

TEST(Video, TimesInTheOrderOfDecodingAreMended) {
  const TempDir dir;
  Ffmpeg(dir, kPattern + std::string("-x264-params bframes=3:b-adapt=0 v.h264"));
  Ffmpeg(dir, "-r 30 -i v.h264 -c copy -bsf:v setts=ts=N/30/TB v.mp4");
  ExpectSameAsFfmpeg(dir, "v.h264", *OpenVideoFile(dir / "v.mp4").packets);
}

TEST(Video, ABareStreamWithoutARateNeedsFrameTimes) {
  const TempDir dir;
  Ffmpeg(dir, kPattern + std::string("v.mjpeg"));
  WriteText(dir / "imu.csv", "t,ax,ay,az\n0,0,0,9.8\n0.1,0,0,9.8\n0.2,0,0,9.8\n");
  EXPECT_THAT(RefusalOf(dir.path()), HasSubstr("v.mjpeg: the video stores neither frame times"));
}

TEST(Video, JoinedStreamsRunOnAndCutOnesStartAtAKeyframe) {
  const TempDir dir;
  Ffmpeg(dir, kPattern + std::string("-c:v libx264 -g 12 v.ts"));
  const std::string bytes = ReadText(dir / "v.ts");
  WriteText(dir / "twice.ts", bytes + bytes);
  const Video twice = OpenVideoFile(dir / "twice.ts");
  ExpectSameAsFfmpeg(dir, "twice.ts", *twice.packets);
  ExpectSteadyTimes(twice, 72);
  EXPECT_THAT(Codes(JudgeVideo(twice)), testing::ElementsAre("frame_count"));
  WriteText(dir / "late.ts", bytes.substr(bytes.size() / 188 / 5 * 188));
  const Video late = OpenVideoFile(dir / "late.ts");
  ExpectSameAsFfmpeg(dir, "late.ts", *late.packets);
  ExpectSteadyTimes(late, 24);
}

// Two halves of the pattern, coded with settings that need different headers.
void WriteUnlikeHalves(const TempDir& dir, const std::string& extension) {
  Ffmpeg(dir, kPattern + ("-vf trim=0:0.6 -c:v libx264 -bf 0 -g 9 -coder 0 a" + extension) +
                  " -vf trim=0.6,setpts=PTS-STARTPTS -c:v libx264 -bf 0 -g 9 -qp 20 b" + extension);
  WriteText(dir / "both.txt", "ffconcat version 1.0\nfile a" + extension + "\nfile b" + extension);
}

TEST(Video, ReadsTwoSampleDescriptions) {
  const TempDir dir;
  WriteUnlikeHalves(dir, ".mp4");
  Ffmpeg(dir, "-auto_convert 0 -i both.txt -c copy v.mp4");
  std::string bytes = ReadText(dir / "v.mp4");
  const auto size_at = [](const std::string& file, std::size_t at) {
    return BigEndian(std::string_view{file}.substr(at, 4));
  };
  // Appends an entry to a table, whose count it raises.
  const auto append = [&](const std::string& table, const std::string& entry) {
    const std::size_t at = bytes.rfind(table) - 4;
    bytes.insert(at + size_at(bytes, at), entry);
    bytes.replace(at + 12, 4, BigEndianBytes(size_at(bytes, at + 12) + 1, 4));
    for (const std::string box : {"moov", "trak", "mdia", "minf", "stbl", table.c_str()}) {
      const std::size_t start = bytes.rfind(box) - 4;
      bytes.replace(start, 4, BigEndianBytes(size_at(bytes, start) + entry.size(), 4));
    }
  };
  const std::string second = ReadText(dir / "b.mp4");
  const std::size_t description = second.rfind("stsd") + 12;
  append("stsd", second.substr(description, size_at(second, description)));
  // The one chunk becomes two of 18 samples.
  std::uint64_t offset = size_at(bytes, bytes.rfind("stco") + 12);
  for (int k = 0; k < 18; ++k) offset += size_at(bytes, bytes.rfind("stsz") + 16 + 4 * k);
  append("stco", BigEndianBytes(offset, 4));
  bytes.replace(bytes.rfind("stsc") + 16, 4, BigEndianBytes(18, 4));
  append("stsc", BigEndianBytes(2, 4) + BigEndianBytes(18, 4) + BigEndianBytes(2, 4));
  WriteText(dir / "v.mp4", bytes);
  ExpectSameAsFfmpeg(dir, "both.txt", *OpenVideoFile(dir / "v.mp4").packets);
}

TEST(Video, ChaptersMayDifferInTheirHeaders) {
  const TempDir dir;
  for (const std::string extension : {".mp4", ".ts"}) {
    SCOPED_TRACE(extension);
    WriteUnlikeHalves(dir, extension);
    const Video video = OpenChapters({dir / ("a" + extension), dir / ("b" + extension)});
    ExpectSameAsFfmpeg(dir, "both.txt", *video.packets);
    ExpectSteadyTimes(video, 36);
  }
}

TEST(Video, ColoursFollowTheStreamsMatrix) {
  const TempDir dir;
  Ffmpeg(dir, kPattern + std::string("-colorspace bt709 -color_range tv v.mp4"));
  ExpectSameAsFfmpeg(dir, "v.mp4", *OpenVideoFile(dir / "v.mp4").packets, PixelFormat::kRgb);
}

TEST(Video, AnEditListHidesFramesButKeepsTheirNumbers) {
  const TempDir dir;
  Ffmpeg(dir, kPattern + std::string("-g 12 whole.mp4"));
  Ffmpeg(dir, "-ss 0.1 -i whole.mp4 -c copy cut.mp4");
  const Video video = OpenVideoFile(dir / "cut.mp4");
  EXPECT_EQ(video.stored_count, 36);
  EXPECT_EQ(video.stored_number_of_frame.front(), 3);
  ExpectSameAsFfmpeg(dir, "cut.mp4", *video.packets);
}

TEST(Video, ARotationTagIsRecordedAndNotApplied) {
  const TempDir dir;
  WriteVideo(dir / "v.mov", {SteadyTimesNs(3)});
  std::string bytes = ReadText(dir / "v.mov");
  const std::size_t matrix = bytes.rfind("tkhd") + 44;
  const auto fixed = [](int value) { return BigEndianBytes(value * 65536, 4); };
  for (const auto& [clockwise_deg, cos, sin] :
       {std::tuple{0, 1, 0}, {90, 0, 1}, {180, -1, 0}, {270, 0, -1}}) {
    bytes.replace(matrix, 20, fixed(cos) + fixed(sin) + fixed(0) + fixed(-sin) + fixed(cos));
    WriteText(dir / "v.mov", bytes);
    const Video video = OpenVideoFile(dir / "v.mov");
    EXPECT_EQ(video.rotation_tag_deg, clockwise_deg);
    EXPECT_EQ(common::OpenDecoder(*video.packets)->Read(0, PixelFormat::kGrey).width, 64);
  }
}

TEST(Video, AMirrorIsNotATurn) {
  const TempDir dir;
  Ffmpeg(dir, kPattern + std::string("-frames:v 1 -c:v png v.mov"));
  std::string bytes = ReadText(dir / "v.mov");
  const auto fixed = [](int value) { return BigEndianBytes(value * 65536, 4); };
  for (const auto& [a, b, c, d] :
       {std::tuple{-1, 0, 0, 1}, {0, -1, -1, 0}, {1, 0, 0, -1}, {0, 1, 1, 0}}) {
    bytes.replace(bytes.rfind("tkhd") + 44, 20,
                  fixed(a) + fixed(b) + fixed(0) + fixed(c) + fixed(d));
    WriteText(dir / "v.mov", bytes);
    const Video video = OpenVideoFile(dir / "v.mov");
    EXPECT_THAT(Codes(JudgeVideo(video)), testing::ElementsAre("mirror_tag"));
    std::string ours = "hflip";
    for (int deg = 0; deg < video.rotation_tag_deg; deg += 90) ours += ",transpose=clock";
    Ffmpeg(dir,
           "-i v.mov -noautorotate -i v.mov -map 0 played.rgb -map 1 -vf " + ours + " our.rgb");
    EXPECT_TRUE(ReadText(dir / "played.rgb") == ReadText(dir / "our.rgb")) << ours;
  }
}

// ITU-R BT.2408 puts a grey card at 38% on both curves, and white paper at 75% or 58%.
TEST(Video, HdrIsToneMappedAlikeFromBothCurves) {
  const TempDir dir;
  for (const auto& [curve, white] : {std::pair{"arib-std-b67", "721"}, {"smpte2084", "573"}}) {
    SCOPED_TRACE(curve);
    Ffmpeg(dir, "-f lavfi -i \"color=s=64x64:d=0.1,format=yuv420p10le,geq=lum='if(lt(Y,32),397," +
                    std::string(white) + ")':cb=512:cr=512\" " + kX265 +
                    ":lossless=1 -colorspace bt2020nc -color_trc " + curve + " v.mp4");
    const Video video = OpenVideoFile(dir / "v.mp4");
    const auto frames = common::OpenDecoder(*video.packets);
    for (const PixelFormat format : {PixelFormat::kGrey, PixelFormat::kRgb}) {
      const Image image = frames->Read(0, format);
      EXPECT_NEAR(image.pixels.front(), 255 * std::pow(26.0 / 203, 1 / 2.4), 3);
      EXPECT_NEAR(image.pixels.back(), 227, 3);  // With room left for highlights.
    }
  }
}

TEST(Video, PacketsLoseUserData) {
  const TempDir dir;
  Ffmpeg(dir, kPattern + std::string("-bsf:v h264_metadata=sei_user_data=") +
                  "086f3693-b7b3-4f2c-9653-21492feee5b8+SERIAL-123 h264.mp4");
  Ffmpeg(dir, kPattern + std::string(kX265) + " hevc.mp4");
  Ffmpeg(dir, "-i h264.mp4 -i hevc.mp4 -map 0 -c copy h264.ts -map 1 -c copy hevc.ts");
  for (const auto& [name, secret] : {std::pair{"h264.mp4", "SERIAL-123"},
                                     {"hevc.mp4", "x265 (build"},
                                     {"h264.ts", "SERIAL-123"},
                                     {"hevc.ts", "x265 (build"}}) {
    ASSERT_THAT(ReadText(dir / name), HasSubstr(secret));
    EXPECT_THAT(AllBytes(*OpenVideoFile(dir / name).packets), Not(HasSubstr(secret)));
  }
}

TEST(Images, DecodeLikeAVideoAndLoseTheirMetadata) {
  const TempDir dir;
  Ffmpeg(dir, kPattern + std::string("-frames:v 2 %d.jpg -frames:v 2 %d.png"));
  for (const std::string type : {".jpg", ".png"}) {
    SCOPED_TRACE(type);
    const fs::path first = dir / ("1" + type);
    std::string bytes = ReadText(first);
    if (type == ".jpg") {  // EXIF whose one entry is orientation 6, a quarter turn clockwise.
      const std::string exif("Exif\0\0MM\0*\0\0\0\10\0\1\1\22\0\3\0\0\0\1\0\6\0\0\0\0\0\0PLACE",
                             37);
      bytes.insert(2, "\xFF\xE1" + BigEndianBytes(exif.size() + 2, 2) + exif);
    } else {
      bytes.insert(33, BigEndianBytes(7, 4) + std::string("tEXtk\0PLACE", 11) + "crc.");
    }
    WriteText(dir / ("tagged" + type), bytes + "PLACE in a trailer");
    const Video video = OpenImages({dir / ("tagged" + type), dir / ("2" + type)});
    EXPECT_EQ(video.rotation_tag_deg, type == ".jpg" ? 90 : 0);
    EXPECT_THAT(AllBytes(*video.packets), Not(HasSubstr("PLACE")));
    ExpectSameAsFfmpeg(dir, "%d" + type, *video.packets);
  }
}

TEST(Images, ABadOneIsNamed) {
  const TempDir dir;
  const std::string image = StillImage(64, 48);
  std::string huge = image;
  huge.replace(huge.find("\xFF\xC0") + 5, 4, "\xF0\x01\xF0\x01");
  WriteText(dir / "good.jpg", image);
  WriteText(dir / "other.jpg", StillImage(48, 64));
  WriteText(dir / "cut.jpg", image.substr(0, image.size() - 10));
  WriteText(dir / "huge.jpg", huge);
  const Video video =
      OpenImages({dir / "good.jpg", dir / "other.jpg", dir / "cut.jpg", dir / "huge.jpg"});
  EXPECT_THAT(Refusal([&] { video.packets->Read(1); }), HasSubstr("other.jpg: the image is 48x64"));
  EXPECT_THAT(Refusal([&] { video.packets->Read(2); }), HasSubstr("cut.jpg: this is not a whole"));
  EXPECT_THAT(Refusal([&] { video.packets->Read(3); }),
              HasSubstr("huge.jpg: 61441x61441 pixels is past"));
}

TEST(Video, ACutOrDamagedFileIsRefused) {
  const TempDir dir;
  Ffmpeg(dir, "-f lavfi -i testsrc2=s=96x64:d=4 end.mp4 -movflags faststart start.mp4 v.mkv");
  for (const std::string name : {"end.mp4", "start.mp4", "v.mkv"}) {
    const std::string bytes = ReadText(dir / name);
    WriteText(dir / "cut", bytes.substr(0, bytes.size() / 2));
    EXPECT_THAT(Refusal([&] { OpenVideoFile(dir / "cut"); }),
                HasSubstr("cut: the video is cut off"))
        << name;
  }
  std::string bytes = ReadText(dir / "end.mp4");
  WriteText(dir / "holed.mp4", bytes.replace(bytes.size() / 2, 2000, 2000, '\0'));
  const Video video = OpenVideoFile(dir / "holed.mp4");
  for (const int threads : {1, 2}) {
    const auto frames = common::OpenDecoder(*video.packets, threads);
    const auto read_all = [&] {
      for (int k = 0; k < frames->FrameCount(); ++k) frames->Read(k, PixelFormat::kGrey);
    };
    EXPECT_THAT(Refusal(read_all),
                testing::ContainsRegex("^holed.mp4, frame [0-9]+: the picture is damaged"));
  }
}

TEST(Video, APlaylistIsNotFollowed) {
  const TempDir dir;
  WriteVideo(dir / "real.mov", {SteadyTimesNs(3)});
  WriteText(dir / "list.mp4", "ffconcat version 1.0\nfile real.mov\n");
  WriteText(dir / "list.m3u8",
            "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nreal.mov\n#EXT-X-ENDLIST\n");
  EXPECT_THAT(Refusal([&] { OpenVideoFile(dir / "list.mp4"); }), HasSubstr("this is a playlist"));
  EXPECT_THAT(Refusal([&] { OpenVideoFile(dir / "list.m3u8"); }), HasSubstr("list.m3u8: this is"));
}

TEST(Video, RealPhoneClipsHaveTheirKnownFrames) {
  SKIP_WITHOUT_TEST_DATA();
  for (const auto& [name, stored, shown, rotation_deg] :
       {std::tuple{"dolbyVision-hdr.MOV", 5, 4, 90},
        {"sample_edit_list.mp4", 86, 77, 90},
        {"portrait_4k60.mp4", 18, 18, 90}}) {
    SCOPED_TRACE(name);
    const Video video = OpenVideoFile(TestDataPath("samples/phone-video") / name);
    EXPECT_EQ(video.stored_count, stored);
    EXPECT_EQ(video.rotation_tag_deg, rotation_deg);
    const auto frames = common::OpenDecoder(*video.packets, 1);
    ASSERT_EQ(frames->FrameCount(), shown);
    const Image image = frames->Read(3, PixelFormat::kGrey);
    const auto [darkest, brightest] = std::ranges::minmax(image.pixels);
    EXPECT_GT(brightest - darkest, 150);
  }
}

}  // namespace
}  // namespace plumbline::capture
