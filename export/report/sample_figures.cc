#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <opencv2/imgproc.hpp>

extern "C" {
#include <libavutil/base64.h>
}

#include "common/media/decoder.h"
#include "common/media/encoder.h"
#include "common/media/orientation.h"
#include "export/report/chart.h"
#include "export/report/figures.h"
#include "export/report/html.h"
#include "export/scene/pixel_aspect.h"
#include "export/scene/view.h"
#include "schema/error.h"

namespace plumbline::exports {
namespace {

constexpr int kSamples = 4;
constexpr double kLongerSidePx = 400;

// From each quarter of the sequence, the frame with gravity that takes least decoding to reach.
std::vector<int> ChooseFrames(std::span<const FrameInfo> frames, const VideoStream& stream) {
  const std::vector<int> packets = common::PacketOfEachFrame(stream);
  const int count = static_cast<int>(std::min(frames.size(), packets.size()));
  std::vector<int> chosen;
  int decoded = 0;
  for (int quarter = 0; quarter < kSamples; ++quarter) {
    std::optional<std::tuple<bool, int, int>> best;
    for (int k = count * quarter / kSamples; k < count * (quarter + 1) / kSamples; ++k) {
      if (stream.packets[packets[k]].keyframe) decoded = k;
      const std::tuple candidate(!AnyDown(frames[k]), k - decoded, k);
      if (!best || candidate < *best) best = candidate;
    }
    if (best) chosen.push_back(std::get<2>(*best));
  }
  return chosen;
}

// The best that the finished stages know of a frame's lens. One without a pose takes that of the
// nearest frame with one.
std::optional<Camera> BestCamera(const Sequence& sequence, int frame) {
  const Recording& recording = sequence.recording;
  if (sequence.reconstruction && !sequence.reconstruction->cameras.empty()) {
    const Reconstruction& made = *sequence.reconstruction;
    for (int step = 0; step < std::ssize(made.frames); ++step) {
      for (const int k : {frame - step, frame + step}) {
        if (k < 0 || k >= std::ssize(made.frames) || !made.frames[k]) continue;
        return made.cameras.at(made.frames[k]->camera);
      }
    }
    return made.cameras.front();
  }
  if (recording.nominal_camera) return recording.nominal_camera;
  if (!sequence.sync || !sequence.sync->focal_px) return std::nullopt;
  return CameraOf(
      {.focal_px = *sequence.sync->focal_px * Eigen::Vector2d(1, recording.pixel_aspect),
       .centre_px = {recording.width / 2.0, recording.height / 2.0}},
      recording.width, recording.height);
}

// The rays square to gravity, as far as they are near the picture.
Curve Horizon(const Camera& camera, const Eigen::Vector3d& down, const Eigen::Vector2d& scale) {
  constexpr int kSteps = 180;
  const Lens lens = LensOf(camera);
  const Eigen::Vector3d first = down.unitOrthogonal();
  Curve horizon;
  for (int step = 0; step <= kSteps; ++step) {
    auto pixel = ProjectIfSeen(lens, Exp(2 * std::numbers::pi * step / kSteps * down) * first);
    if (pixel && (*pixel - lens.centre_px).norm() > camera.width + camera.height) pixel.reset();
    if (pixel) *pixel = pixel->cwiseProduct(scale);
    horizon.push_back(pixel);
  }
  return horizon;
}

// It shortens as gravity turns towards the optical axis, as a real plumb line would.
Curve Arrow(const Eigen::Vector2d& start, const Eigen::Vector3d& down, double length_px) {
  const Eigen::Vector2d shaft = length_px * down.head<2>();
  const Eigen::Vector2d side = 0.12 * Eigen::Vector2d(-shaft.y(), shaft.x());
  const Eigen::Vector2d tip = start + shaft;
  const Eigen::Vector2d neck = start + 0.78 * shaft;
  return {
      start, tip, std::nullopt, Eigen::Vector2d(neck + side), tip, Eigen::Vector2d(neck - side)};
}

std::string Outlined(const Curve& curve, std::string_view colour) {
  return SvgLine(curve, {.colour = "#000", .width_px = 5, .opacity = 0.6}) +
         SvgLine(curve, {.colour = colour, .width_px = 2.5});
}

std::string IgnoredDots(const Sequence& sequence, int frame, const Image& stored, int quarter_turns,
                        const Eigen::Vector2d& scale) {
  std::string svg;
  for (const IgnoredTracks& kind : IgnoredTracksOf(sequence)) {
    std::vector<Eigen::Vector2d> dots;
    for (const Observation& seen : sequence.tracks.frames.at(frame).observations) {
      if (!kind.Has(seen.track)) continue;
      dots.emplace_back(scale.cwiseProduct(
          common::RotatePixel({seen.x, seen.y}, stored.width, stored.height, quarter_turns)));
    }
    svg += SvgDots(dots, {.colour = "#fff", .width_px = 7}) + SvgDots(dots, {kind.colour, 5});
  }
  return svg;
}

std::string Base64(const std::string& bytes) {
  std::string text(AV_BASE64_SIZE(bytes.size()), '\0');
  av_base64_encode(text.data(), static_cast<int>(text.size()),
                   reinterpret_cast<const std::uint8_t*>(bytes.data()),
                   static_cast<int>(bytes.size()));
  text.pop_back();
  return text;
}

std::string SampleFigure(const Sequence& sequence, const FrameInfo& frame, int number, Image stored,
                         int quarter_turns) {
  // From stored pixels to the figure's, which are square.
  Eigen::Vector2d scale(ShownPixelAspect(sequence, 0), 1);
  scale *= kLongerSidePx / std::max(scale.x() * stored.width, scale.y() * stored.height);
  cv::Mat small;
  const cv::Size size(std::max(1, cvRound(scale.x() * stored.width)),
                      std::max(1, cvRound(scale.y() * stored.height)));
  if (quarter_turns % 2 != 0) scale.reverseInPlace();
  cv::resize(AsMat(stored), small, size, 0, 0, cv::INTER_AREA);
  const Image image = RotateImage(ToImage(small), quarter_turns);
  std::string caption =
      fmt::format("Frame {}, {:.1f} s", number, SinceStartS(sequence, frame.time_ns));
  std::string overlay = IgnoredDots(sequence, number, stored, quarter_turns, scale);
  if (AnyDown(frame)) {
    const Eigen::Vector3d down = RotatedFromStored(quarter_turns) * *AnyDown(frame);
    if (const std::optional<Camera> camera = BestCamera(sequence, number)) {
      overlay +=
          Outlined(Horizon(View(*camera, false, quarter_turns).camera(), down, scale), "#3df");
    }
    overlay += Outlined(Arrow({image.width / 2.0, image.height / 2.0}, down,
                              0.4 * std::min(image.width, image.height)),
                        "#fd3");
    caption += fmt::format(", looking {:.0f}° {}",
                           ToDegrees(std::atan2(std::abs(down.z()), down.head<2>().norm())),
                           down.z() > 0 ? "down" : "up");
    if (!frame.down) caption += " (fused)";
  } else {
    caption += ", no gravity";
  }
  return fmt::format(
      R"(<figure><svg role="img" aria-label="{0}" viewBox="0 0 {1} {2}"><svg width="{1}" height="{2}">
<image width="{1}" height="{2}" href="data:image/jpeg;base64,{3}"/>{4}</svg></svg>
<figcaption>{0}</figcaption></figure>
)",
      caption, image.width, image.height,
      Base64(common::EncodeImage(common::Codec::kPreviewJpeg, image)), overlay);
}

}  // namespace

std::string SampleFigures(const Sequence& sequence, std::span<const FrameInfo> frames,
                          PacketSource& video) {
  const int quarter_turns = UprightQuarterTurns(frames, sequence.recording.rotation_tag_deg,
                                                sequence.recording.mirror_tag);
  std::string html;
  try {
    const std::unique_ptr<FrameSource> source = common::OpenDecoder(video);
    for (const int k : ChooseFrames(frames, video.Stream())) {
      html +=
          SampleFigure(sequence, frames[k], k, source->Read(k, PixelFormat::kRgb), quarter_turns);
    }
  } catch (const Error& error) {  // The rest of the report is still worth having.
    html += AbsentHtml(error.what());
  }
  return html;
}

}  // namespace plumbline::exports
