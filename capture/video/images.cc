#include <fmt/core.h>

#include "capture/files/bytes.h"
#include "capture/files/file.h"
#include "capture/video/libav.h"
#include "capture/video/scrub.h"
#include "capture/video/video.h"
#include "schema/error.h"

namespace plumbline {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kJpegStart = "\xFF\xD8";
constexpr std::string_view kPngStart = "\x89PNG\r\n\x1A\n";

// The length of entropy-coded data: up to the first marker that is not a restart.
std::size_t ScanLength(std::string_view bytes) {
  for (std::size_t at = bytes.find('\xFF'); at < bytes.size() - 1 && !bytes.empty();
       at = bytes.find('\xFF', at + 1)) {
    const auto next = static_cast<std::uint8_t>(bytes[at + 1]);
    if (next != 0 && (next < 0xD0 || next > 0xD7)) return at;
  }
  return bytes.size();
}

std::optional<BareImage> ScrubJpeg(std::string_view bytes) {
  constexpr int kEnd = 0xD9, kScan = 0xDA, kFirstApp = 0xE0, kAdobeColours = 0xEE;
  BareImage image{.codec = "mjpeg", .bytes = std::string(Take(bytes, kJpegStart.size()))};
  while (bytes.size() >= 2) {
    if (bytes[0] != '\xFF' || bytes[1] == '\xFF') {  // Padding between segments.
      bytes.remove_prefix(1);
      continue;
    }
    const int marker = static_cast<std::uint8_t>(bytes[1]);
    if (marker == kEnd) {
      image.bytes += Take(bytes, 2);
      return image;
    }
    const std::string_view segment = Take(bytes, 2 + BigEndian(bytes.substr(2, 2)));
    if (marker >= 0xC0 && marker <= 0xC3 && segment.size() >= 9) {
      image.height = static_cast<int>(BigEndian(segment.substr(5, 2)));
      image.width = static_cast<int>(BigEndian(segment.substr(7, 2)));
    }
    const bool bare_jfif = marker == kFirstApp && segment.size() <= 18;
    if (marker < kFirstApp || marker == kAdobeColours || bare_jfif) image.bytes += segment;
    if (marker == kScan) image.bytes += Take(bytes, ScanLength(bytes));
  }
  return std::nullopt;
}

std::optional<BareImage> ScrubPng(std::string_view bytes) {
  BareImage image{.codec = "png", .bytes = std::string(Take(bytes, kPngStart.size()))};
  while (bytes.size() >= 12) {
    const std::string_view chunk = Take(bytes, 12 + BigEndian(bytes.substr(0, 4)));
    const std::string_view type = chunk.substr(4, 4);
    if (type == "IHDR" && chunk.size() >= 16) {
      image.width = static_cast<int>(BigEndian(chunk.substr(8, 4)));
      image.height = static_cast<int>(BigEndian(chunk.substr(12, 4)));
    }
    if (type == "IHDR" || type == "PLTE" || type == "IDAT" || type == "IEND") image.bytes += chunk;
    if (type == "IEND") return image;
  }
  return std::nullopt;
}

Error NotAnImage(const fs::path& file) {
  return Error(file, "this is not a whole JPEG or PNG image", "copy it from the device again");
}

BareImage ReadImage(const fs::path& file) {
  std::optional<BareImage> image = ScrubImage(ReadBytes(file));
  if (!image) throw NotAnImage(file);
  CheckImageSize(image->width, image->height, file);
  return std::move(*image);
}

// Decodes the file as it is, for its pixel format and EXIF orientation. Returns the rotation tag.
int DescribeFirstImage(const fs::path& file, VideoStream& stream) {
  const LibavPtr<AVCodecContext> codec = OpenCodec({.codec = ReadImage(file).codec}, 1);
  const LibavPtr<AVFrame> frame(av_frame_alloc());
  const std::string bytes = ReadBytes(file);
  if (SendPacket(*codec, std::vector<std::uint8_t>(bytes.begin(), bytes.end()), 0) < 0 ||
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
  DescribePictures(parameters, file, stream);
  const AVFrameSideData* matrix = av_frame_get_side_data(frame.get(), AV_FRAME_DATA_DISPLAYMATRIX);
  return RotationTagDeg(matrix != nullptr ? matrix->data : nullptr);
}

class ImageFiles : public PacketSource {
 public:
  ImageFiles(VideoStream stream, std::vector<fs::path> files)
      : stream_(std::move(stream)), files_(std::move(files)) {}

  const VideoStream& Stream() const override { return stream_; }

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

std::optional<BareImage> ScrubImage(std::string_view bytes) {
  if (bytes.starts_with(kJpegStart)) return ScrubJpeg(bytes);
  if (bytes.starts_with(kPngStart)) return ScrubPng(bytes);
  return std::nullopt;
}

Video OpenImages(std::vector<fs::path> files) {
  Video video{.path = files.at(0).parent_path(), .timed = false};
  VideoStream stream{.tick_denominator = 30};  // Nominal: the recording has the real times.
  video.rotation_tag_deg = DescribeFirstImage(files[0], stream);
  video.stored_count = static_cast<int>(files.size());
  for (int k = 0; k < video.stored_count; ++k) {
    stream.packets.push_back({k, k, true});
    video.stored_number_of_frame.push_back(k);
  }
  video.packets = std::make_unique<ImageFiles>(std::move(stream), std::move(files));
  return video;
}

}  // namespace plumbline
