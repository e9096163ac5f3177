#include <fmt/format.h>

#include "capture/files/file.h"
#include "capture/video/scrub.h"
#include "capture/video/video.h"
#include "common/media/libav.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

Error NotAnImage(const fs::path& file) {
  return Error(file, "this is not a whole JPEG or PNG image", "copy it from the device again");
}

BareImage ReadImage(const fs::path& file) {
  std::optional<BareImage> image = ScrubImage(ReadBytes(file));
  if (!image) throw NotAnImage(file);
  CheckImageSize(image->width, image->height, file);
  return std::move(*image);
}

// Decodes the file as it is, for its pixel format and EXIF orientation.
common::DisplayTag DescribeFirstImage(const fs::path& file, VideoStream& stream) {
  const auto codec = common::OpenCodec({.codec = ReadImage(file).codec}, 1);
  const auto frame = common::Own(av_frame_alloc());
  const std::string bytes = ReadBytes(file);
  const auto packet =
      common::MakePacket(std::vector<std::uint8_t>(bytes.begin(), bytes.end()), 0, true);
  if (avcodec_send_packet(codec.get(), packet.get()) < 0 ||
      avcodec_receive_frame(codec.get(), frame.get()) < 0) {
    throw NotAnImage(file);
  }
  AVCodecParameters parameters{};
  parameters.codec_id = codec->codec_id;
  parameters.width = frame->width;
  parameters.height = frame->height;
  parameters.format = frame->format;
  parameters.color_range = frame->color_range;
  parameters.color_space = frame->colorspace;
  common::ReadParameters(parameters, stream);
  return common::DisplayTagOf(*frame);
}

class ImageFiles : public common::FilePackets {
 public:
  ImageFiles(VideoStream stream, std::vector<fs::path> files)
      : stream_(std::move(stream)), files_(std::move(files)) {}

  const VideoStream& Stream() const override { return stream_; }
  std::string FileNameOf(int index) const override { return files_.at(index).filename(); }

  std::vector<std::uint8_t> Read(int index) override {
    const BareImage image = ReadImage(files_.at(index));
    if (image.codec != stream_.codec || image.width != stream_.width ||
        image.height != stream_.height) {
      throw Error(
          files_[index],
          fmt::format("the image is {}x{} {}, but the first is {}x{} {}", image.width, image.height,
                      image.codec, stream_.width, stream_.height, stream_.codec),
          "keep only the frames of one camera, all saved alike");
    }
    return {image.bytes.begin(), image.bytes.end()};
  }

 private:
  VideoStream stream_;
  std::vector<fs::path> files_;
};

}  // namespace

Video OpenImages(std::vector<fs::path> files) {
  Video video{.path = files.at(0).parent_path(), .timed = false};
  VideoStream stream{.tick_denominator = 30};  // Nominal: the recording has the real times.
  const common::DisplayTag tag = DescribeFirstImage(files[0], stream);
  video.rotation_tag_deg = tag.clockwise_deg;
  video.mirror_tag = tag.mirror;
  video.stored_count = static_cast<int>(files.size());
  for (int k = 0; k < video.stored_count; ++k) {
    stream.packets.push_back({k, k, true});
    video.stored_number_of_frame.push_back(k);
  }
  video.packets = std::make_unique<ImageFiles>(std::move(stream), std::move(files));
  return video;
}

}  // namespace plumbline::capture
