#include "export/report/picture.h"

#include <fmt/format.h>

#include <numbers>
#include <opencv2/imgproc.hpp>

extern "C" {
#include <libavutil/base64.h>
}

#include "common/media/encoder.h"
#include "common/media/orientation.h"
#include "export/scene/pixel_aspect.h"
#include "export/scene/view.h"

namespace plumbline::exports {
namespace {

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

std::string Base64(const std::string& bytes) {
  std::string text(AV_BASE64_SIZE(bytes.size()), '\0');
  av_base64_encode(text.data(), static_cast<int>(text.size()),
                   reinterpret_cast<const std::uint8_t*>(bytes.data()),
                   static_cast<int>(bytes.size()));
  text.pop_back();
  return text;
}

}  // namespace

Picture::Picture(const Sequence& sequence, int frame, Image stored, int quarter_turns,
                 double longer_side_px)
    : camera_(BestCamera(sequence, frame)),
      stored_width_(stored.width),
      stored_height_(stored.height),
      quarter_turns_(quarter_turns),
      scale_(ShownPixelAspect(sequence, 0), 1) {
  scale_ *= longer_side_px / std::max(scale_.x() * stored.width, scale_.y() * stored.height);
  const cv::Size size(std::max(1, cvRound(scale_.x() * stored.width)),
                      std::max(1, cvRound(scale_.y() * stored.height)));
  if (quarter_turns % 2 != 0) scale_.reverseInPlace();
  cv::Mat small;
  cv::resize(AsMat(stored), small, size, 0, 0, cv::INTER_AREA);
  image_ = RotateImage(ToImage(small), quarter_turns);
}

Eigen::Vector2d Picture::Shown(const Eigen::Vector2d& stored_pixel) const {
  return scale_.cwiseProduct(
      common::RotatePixel(stored_pixel, stored_width_, stored_height_, quarter_turns_));
}

Curve Picture::GreatCircle(const Eigen::Vector3d& normal) const {
  constexpr int kSteps = 180;
  if (!camera_) return {};
  const Lens lens = LensOf(*camera_);
  const Eigen::Vector3d first = normal.unitOrthogonal();
  Curve curve;
  for (int step = 0; step <= kSteps; ++step) {
    const auto pixel =
        ProjectIfSeen(lens, Exp(2 * std::numbers::pi * step / kSteps * normal) * first);
    const bool near = pixel && (*pixel - lens.centre_px).norm() <= stored_width_ + stored_height_;
    curve.push_back(near ? std::optional(Shown(*pixel)) : std::nullopt);
  }
  return curve;
}

Curve Picture::Arrow(const Eigen::Vector3d& down) const {
  const Eigen::Vector2d start(image_.width / 2.0, image_.height / 2.0);
  const Eigen::Vector2d shaft =
      0.8 * start.minCoeff() * (RotatedFromStored(quarter_turns_) * down).head<2>();
  const Eigen::Vector2d side = 0.12 * Eigen::Vector2d(-shaft.y(), shaft.x());
  const Eigen::Vector2d tip = start + shaft;
  const Eigen::Vector2d neck = start + 0.78 * shaft;
  return {
      start, tip, std::nullopt, Eigen::Vector2d(neck + side), tip, Eigen::Vector2d(neck - side)};
}

std::string Picture::Svg(std::string_view label, std::string_view overlay_svg) const {
  return fmt::format(
      R"(<svg role="img" aria-label="{0}" viewBox="0 0 {1} {2}"><svg width="{1}" height="{2}">
<image width="{1}" height="{2}" href="data:image/jpeg;base64,{3}"/>{4}</svg></svg>)",
      label, image_.width, image_.height,
      Base64(common::EncodeImage(common::Codec::kPreviewJpeg, image_)), overlay_svg);
}

std::string Outlined(const Curve& curve, std::string_view colour, double width_px) {
  return SvgLine(curve, {.colour = "#000", .width_px = 2 * width_px, .opacity = 0.6}) +
         SvgLine(curve, {.colour = colour, .width_px = width_px});
}

}  // namespace plumbline::exports
