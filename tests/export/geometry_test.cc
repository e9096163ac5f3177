// Epipolar error and gravity, recomputed from each format's files alone.

#include <gmock/gmock.h>

#include <opencv2/calib3d.hpp>
#include <opencv2/features2d.hpp>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/video/tracking.hpp>

#include "export/scene/view.h"
#include "schema/statistics.h"
#include "tests/export/fixture.h"
#include "tests/export/readers.h"

namespace plumbline::exports {
namespace {

using ::testing::HasSubstr;

std::vector<cv::Point2d> Normalise(const ReadView& view) {
  std::vector<cv::Point2d> rays;
  cv::undistortPoints(view.pixels, rays, view.intrinsics, view.distortion, cv::noArray(),
                      cv::noArray(), {cv::TermCriteria::COUNT, 30, 0});
  return rays;
}

// The median distance from the epipolar line. Infinite if most points lie behind the cameras.
double EpipolarErrorPx(const ReadPair& pair) {
  const std::vector<cv::Point2d> rays1 = Normalise(pair.views[0]);
  const std::vector<cv::Point2d> rays2 = Normalise(pair.views[1]);
  std::vector<double> errors_px;
  for (std::size_t k = 0; k < rays1.size(); ++k) {
    const cv::Vec3d turned = pair.rotation * cv::Vec3d(rays1[k].x, rays1[k].y, 1);
    const cv::Vec3d ray2(rays2[k].x, rays2[k].y, 1);
    const cv::Vec3d line = pair.translation.cross(turned);
    const bool in_front = ray2.cross(turned).dot(ray2.cross(pair.translation)) < 0;
    errors_px.push_back(in_front ? pair.views[1].intrinsics(0, 0) * std::abs(line.dot(ray2)) /
                                       std::hypot(line[0], line[1])
                                 : 1e9);
  }
  return Median(errors_px).value();
}

// The pair with matches found afresh in its images.
ReadPair Rematched(ReadPair pair) {
  std::vector<cv::Point2f> corners;
  std::vector<cv::Point2f> followed;
  std::vector<std::uint8_t> found;
  cv::goodFeaturesToTrack(pair.views[0].image, corners, 150, 0.01, 8);
  cv::calcOpticalFlowPyrLK(pair.views[0].image, pair.views[1].image, corners, followed, found,
                           cv::noArray(), {11, 11}, 4);
  for (ReadView& view : pair.views) view.pixels.clear();
  for (std::size_t k = 0; k < corners.size(); ++k) {
    if (!found[k]) continue;
    pair.views[0].pixels.emplace_back(corners[k].x + 0.5, corners[k].y + 0.5);
    pair.views[1].pixels.emplace_back(followed[k].x + 0.5, followed[k].y + 0.5);
  }
  return pair;
}

std::vector<ReadPair> ExportAndRead(const Workbench& bench, ExportOptions options) {
  options.output_dir = bench.dir() / options.format;
  options.force = true;
  bench.Export(options);
  std::vector<ReadPair> pairs = ReadExport(options.format, options.output_dir);
  if (options.format != "tum") return pairs;
  // A trajectory has neither camera nor matches, so they come from another export.
  options.format = "csv";
  const std::vector<ReadPair> tables = ExportAndRead(bench, options);
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    for (int side = 0; side < 2; ++side) {
      const std::optional<cv::Vec3d> down = pairs[k].views[side].down;
      pairs[k].views[side] = tables.at(k).views[side];
      pairs[k].views[side].down = down;
    }
  }
  return pairs;
}

class EveryFormat : public ::testing::TestWithParam<std::tuple<std::string, bool>> {};

TEST_P(EveryFormat, MatchesImagesAndGravityObeyThePoses) {
  const auto [format, changed] = GetParam();
  Workbench bench;
  bench.Add(SampleSequence());
  const std::vector<ReadPair> pairs =
      ExportAndRead(bench, {.format = format, .undistort = changed, .upright = changed});
  ASSERT_EQ(pairs.size(), kSampleFrames - 10);
  std::vector<double> image_errors_px;
  for (const ReadPair& pair : pairs) {
    const ReadView& view = pair.views[0];
    EXPECT_LT(cv::norm(pair.rotation * view.down.value() - pair.views[1].down.value()), 1e-6);
    EXPECT_GT((*view.down)[changed ? 1 : 0], 0.8);  // Stored sideways, down is to the right.
    EXPECT_EQ(view.size, changed ? cv::Size(240, 320) : cv::Size(320, 240));
    EXPECT_TRUE(!changed || view.distortion == cv::Vec4d());
    ASSERT_TRUE(!view.pixels.empty() || !view.image.empty());
    EXPECT_TRUE(view.pixels.empty() || EpipolarErrorPx(pair) < 0.005) << EpipolarErrorPx(pair);
    if (view.image.empty()) continue;
    EXPECT_EQ(view.image.size(), view.size);
    image_errors_px.push_back(EpipolarErrorPx(Rematched(pair)));
  }
  EXPECT_LT(Median(image_errors_px).value_or(0), 0.15);
}

TEST_P(EveryFormat, EachFrameHasItsOwnCamera) {
  const auto [format, changed] = GetParam();
  Sequence sequence = SampleSequence();
  Zoom(sequence);
  Workbench bench;
  bench.Add(sequence);
  const std::vector<ReadPair> pairs =
      ExportAndRead(bench, {.format = format, .undistort = changed, .upright = changed});
  ASSERT_EQ(pairs.size(), kSampleFrames - 10);
  for (const ReadPair& pair : pairs) {
    EXPECT_GT(pair.views[1].intrinsics(0, 0), 1.05 * pair.views[0].intrinsics(0, 0));
    EXPECT_TRUE(pair.views[0].pixels.empty() || EpipolarErrorPx(pair) < 0.005);
  }
}

// The sample with its pixels twice as wide, and so half as many.
void AddSqueezed(Workbench& bench, double tag) {
  static const TempDir dir;
  static const std::string made =
      RunOk({"ffmpeg", "-noautorotate", "-i", SampleVideo(), "-vf", "scale=160:240,setsar=1",
             "-preset", "ultrafast", "-crf", "12", dir / "squeezed.mp4"});
  Sequence sequence = SampleSequence();
  sequence.recording.width /= 2;
  sequence.recording.pixel_aspect = tag;
  Camera& camera = sequence.reconstruction->cameras.at(0);
  Lens lens = LensOf(camera);
  lens.focal_px.x() /= 2;
  lens.centre_px.x() /= 2;
  camera = CameraOf(lens, camera.width / 2, camera.height);
  for (TrackedFrame& frame : sequence.tracks.frames) {
    for (Observation& seen : frame.observations) seen.x /= 2;
  }
  bench.Add(sequence, dir / "squeezed.mp4");
}

TEST_P(EveryFormat, PixelsNeedNotBeSquare) {
  const auto [format, changed] = GetParam();
  Workbench bench;
  AddSqueezed(bench, 2);
  const ReadPair pair =
      ExportAndRead(bench, {.format = format, .undistort = changed, .upright = changed}).at(20);
  const ReadView& view = pair.views[0];
  EXPECT_NEAR(view.intrinsics(1, 1) / view.intrinsics(0, 0), changed ? 0.5 : 2, 1e-6);
  EXPECT_TRUE(view.pixels.empty() || EpipolarErrorPx(pair) < 0.005);
  EXPECT_TRUE(view.image.empty() || EpipolarErrorPx(Rematched(pair)) < 0.2);
}

TEST(Export, VideosAndTheReportShowThePixelsShapeEvenIfTheTagWasWrong) {
  for (const double tag : {2.0, 1.0}) {
    Workbench bench;
    AddSqueezed(bench, tag);
    for (const bool upright : {false, true}) {
      ExportAndRead(bench, {.format = "phone", .upright = upright});
      EXPECT_THAT(RunOk({"ffprobe", "-show_streams", bench.dir() / "phone/00/00.m4v"}),
                  HasSubstr(upright ? "sample_aspect_ratio=1:2\n" : "sample_aspect_ratio=2:1\n"));
    }
    EXPECT_THAT(ReadText(bench.Report()), HasSubstr(R"(<image width="300" height="400")"));
  }
}

INSTANTIATE_TEST_SUITE_P(Export, EveryFormat,
                         ::testing::Combine(::testing::ValuesIn(PairFormatNames()),
                                            ::testing::Bool()));

TEST(Export, EachImageIsUndistortedWithItsOwnCamera) {
  const auto images = [](const Sequence& sequence) {
    Workbench bench;
    bench.Add(sequence);
    bench.Export({.format = "colmap", .undistort = true, .threads = 2});
    return std::pair(ReadText(bench.out() / "walk/images/walk_000020.jpg"),
                     ReadText(bench.out() / "walk/images/walk_000021.jpg"));
  };
  Sequence zoomed = SampleSequence();
  Zoom(zoomed);
  Sequence fixed = SampleSequence();
  const Reconstruction& made = *zoomed.reconstruction;
  fixed.reconstruction->cameras = {made.cameras[made.frames[20]->camera]};
  const auto [own20, own21] = images(zoomed);
  const auto [shared20, shared21] = images(fixed);
  EXPECT_TRUE(own20 == shared20);
  EXPECT_FALSE(own21 == shared21);
}

TEST(Export, TheMeasureNoticesWrongConventions) {
  Workbench bench;
  bench.Add(SampleSequence());
  const ReadPair right = ExportAndRead(bench, {.format = "phone"}).at(20);
  ReadPair transposed = right;
  transposed.rotation = right.rotation.t();
  ReadPair reversed = right;
  reversed.translation = -right.translation;
  ReadPair pinhole = right;
  for (ReadView& view : pinhole.views) view.distortion = {};
  EXPECT_GT(EpipolarErrorPx(Rematched(transposed)), 0.5);
  EXPECT_GT(EpipolarErrorPx(Rematched(reversed)), 0.5);
  EXPECT_GT(EpipolarErrorPx(pinhole), 0.02);
}

TEST(Export, SuperGluePutsThePixelCentreAtZero) {
  Workbench bench;
  const Sequence sequence = SampleSequence();
  bench.Add(sequence);
  for (const char* format : {"superglue", "glue-factory"}) {
    const cv::Matx33d intrinsics = ExportAndRead(bench, {.format = format})[0].views[0].intrinsics;
    EXPECT_DOUBLE_EQ(intrinsics(0, 2), sequence.reconstruction->cameras[0].params[1]) << format;
  }
}

TEST(Export, ColmapReadsTheModelAndKeepsItsPoints) {
  Workbench bench;
  bench.Add(SampleSequence());
  bench.Export({.format = "colmap", .upright = true, .image_format = ImageFormat::kPng});
  const std::filesystem::path model = bench.out() / "walk/sparse/0";
  const std::size_t points = ReadWords(model / "points3D.txt", ' ').size();
  ASSERT_GT(points, 80);
  // The filter recomputes every point's error with COLMAP's own camera model.
  RunOk({"colmap", "point_filtering", "--input_path", model, "--output_path", bench.dir().path(),
         "--max_reproj_error", "0.01", "--min_tri_angle", "0"});
  const std::string analysis = RunOk({"colmap", "model_analyzer", "--path", bench.dir().path()});
  EXPECT_THAT(analysis, HasSubstr("Registered images: 45"));
  EXPECT_THAT(analysis, HasSubstr("Points: " + std::to_string(points) + "\n"));
}

TEST(Export, IgnoredTracksStayAmongTheMatchesButGiveNoPoints) {
  Sequence sequence = SampleSequence();
  const auto exported = [&] {
    Workbench bench;
    bench.Add(sequence, "");
    bench.Export({.format = "phone"});
    const std::string cloud = ReadText(bench.out() / "extras/00_points.ply");
    return std::pair(std::stoi(cloud.substr(cloud.find("vertex ") + 7)),
                     ReadText(bench.out() / "extras/00_matches.csv"));
  };
  const auto [points, matches] = exported();
  sequence.reconstruction->moving_tracks = {*sequence.reconstruction->points[0].track};
  sequence.tracks.masked = {*sequence.reconstruction->points[1].track};
  EXPECT_TRUE(exported() == std::pair(points - 2, matches));
}

TEST(Export, ImageFilesKeepTheVideosColours) {
  Workbench bench;
  bench.Add(SampleSequence());
  RunOk({"ffmpeg", "-noautorotate", "-i", SampleVideo(), "-frames:v", "8", "-start_number", "0",
         bench.dir() / "%d.png"});
  const cv::Mat stored = cv::imread(bench.dir() / "7.png");
  for (const ImageFormat kind : {ImageFormat::kJpeg, ImageFormat::kPng}) {
    bench.Export({.format = "colmap", .force = true, .image_format = kind});
    const std::string name = kind == ImageFormat::kPng ? "walk_000007.png" : "walk_000007.jpg";
    EXPECT_GT(cv::PSNR(cv::imread(bench.out() / "walk/images" / name), stored), 36) << name;
  }
}

// A spot drawn on a ray must be found on the turned ray, to a small part of a pixel.
TEST(View, PixelsCameraAndAxesMoveTogether) {
  const Eigen::Vector3d ray(0.21, -0.13, 1);
  for (const Camera& camera :
       {Camera{CameraModel::kOpenCv, 161, 120, {150, 155, 83, 58, -0.3, 0.1, 0.01, -0.02}},
        Camera{CameraModel::kSimpleRadial, 160, 120, {150, 80, 60, 0.2}},
        Camera{CameraModel::kOpenCvFisheye, 160, 120, {70, 72, 78, 61, 0.05, 0.01, 0.02, 0}}}) {
    const Eigen::Vector2d spot = Project(LensOf(camera), ray);
    cv::Mat picture(camera.height, camera.width, CV_8UC3);
    for (int y = 0; y < camera.height; ++y) {
      for (int x = 0; x < camera.width; ++x) {
        const double distance2 = (Eigen::Vector2d(x + 0.5, y + 0.5) - spot).squaredNorm();
        picture.at<cv::Vec3b>(y, x) = cv::Vec3b::all(std::lround(250 * std::exp(-distance2 / 6)));
      }
    }
    for (int variant = 0; variant < 8; ++variant) {
      const View view(camera, variant >= 4, variant % 4);
      const Eigen::Vector2d expected =
          Project(LensOf(view.camera()), RotatedFromStored(variant % 4) * ray);
      EXPECT_LT((view.MapPixel(spot).value() - expected).norm(), 1e-6) << variant;
      Image mapped = view.MapImage(ToImage(picture), view.SourcePixels());
      cv::Mat grey;
      cv::extractChannel(AsMat(mapped), grey, 0);
      const cv::Moments mass = cv::moments(grey);
      const Eigen::Vector2d found(mass.m10 / mass.m00 + 0.5, mass.m01 / mass.m00 + 0.5);
      EXPECT_LT((found - expected).norm(), 0.06) << variant;
    }
  }
}

TEST(View, GravityDecidesUprightAndElseTheTag) {
  const auto turns = [](std::optional<Eigen::Vector3d> down, int tag_deg, bool mirror = false) {
    const FrameInfo frame{.down = down};
    return UprightQuarterTurns({&frame, 1}, tag_deg, mirror);
  };
  EXPECT_EQ(turns(Eigen::Vector3d(0, 1, 0), 90), 0);
  EXPECT_EQ(turns(Eigen::Vector3d(1, 0, 0), 0), 1);
  EXPECT_EQ(turns(Eigen::Vector3d(0, -1, 0), 0), 2);
  EXPECT_EQ(turns(Eigen::Vector3d(-0.6, 0, 0.8), 0), 3);
  EXPECT_EQ(turns(Eigen::Vector3d(0.1, 0, 0.99), 270), 3);
  EXPECT_EQ(turns(std::nullopt, 180), 2);
  EXPECT_EQ(turns(std::nullopt, 90, true), 3);
}

// The pixels that a rolling shutter would have seen, had the camera only turned during it.
TEST(Export, DeskewTakesTheShuttersTurnOutOfTheMatches) {
  Sequence sequence = SampleSequence();
  Reconstruction& made = *sequence.reconstruction;
  made.shutter = Shutter{.readout_s = 0.03};
  const Lens lens = LensOf(made.cameras[0]);
  for (int k = 0; k < kSampleFrames; ++k) {
    const Eigen::Vector3d rate = made.frames[k]->rate_in_cam_rad_s = {0.3, -0.4, 0.02 * k};
    for (Observation& seen : sequence.tracks.frames[k].observations) {
      const Eigen::Vector3d ray = Unproject(lens, {seen.x, seen.y}).value();
      for (int round = 0; round < 4; ++round) {
        const Eigen::Vector2d pixel = Project(lens, Exp(-0.03 * (seen.y / 240 - 0.5) * rate) * ray);
        seen = {seen.track, static_cast<float>(pixel.x()), static_cast<float>(pixel.y())};
      }
    }
  }
  Workbench bench;
  bench.Add(sequence);
  EXPECT_GT(EpipolarErrorPx(ExportAndRead(bench, {.format = "csv"})[20]), 0.05);
  EXPECT_LT(
      EpipolarErrorPx(ExportAndRead(bench, {.format = "csv", .upright = true, .deskew = true})[20]),
      0.005);
}

}  // namespace
}  // namespace plumbline::exports
