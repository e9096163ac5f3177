#include "common/media/libav.h"

extern "C" {
#include <libavutil/display.h>
}

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <mutex>
#include <numbers>

#include "schema/error.h"

// FFmpeg 6.1 moved a track's side data into its parameters, and 8 dropped the old place.
#define PLUMBLINE_CODED_SIDE_DATA (LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 0))

namespace plumbline::common {
namespace {

using DisplayMatrix = std::array<std::int32_t, 9>;

constexpr std::string_view kPaletteMark = "Palette!";

DisplayTag ReadDisplayMatrix(const std::uint8_t* display_matrix) {
  if (display_matrix == nullptr) return {};
  DisplayMatrix matrix{};
  std::memcpy(matrix.data(), display_matrix, sizeof matrix);
  const bool mirror = std::int64_t{matrix[0]} * matrix[4] < std::int64_t{matrix[1]} * matrix[3];
  const double sign = mirror ? -1 : 1;  // The first row is where the picture's x axis goes.
  const double turns = std::atan2(sign * matrix[1], sign * matrix[0]) / (std::numbers::pi / 2);
  return {mirror, static_cast<int>((std::lround(turns) + 4) % 4 * 90)};
}

// With its mark. Empty if there is none.
std::span<const std::uint8_t> KeptPalette(const VideoStream& stream) {
  const std::span bytes = stream.extradata;
  const std::size_t size = AVPALETTE_SIZE + kPaletteMark.size();
  if (bytes.size() < size || !std::ranges::equal(bytes.last(kPaletteMark.size()), kPaletteMark)) {
    return {};
  }
  return bytes.last(size);
}

std::string NameOrEmpty(const char* name) {
  const std::string text = name != nullptr ? name : "";
  return text == "unknown" || text == "reserved" ? "" : text;
}

// Leaves `field` as it is unless libav knows the name.
template <typename Enum>
void SetByName(const std::string& name, int (*from_name)(const char*), Enum& field) {
  const int value = name.empty() ? -1 : from_name(name.c_str());
  if (value >= 0) field = static_cast<Enum>(value);
}

// How many pictures a decoder must hold back. Left to guess, H.264's drops one while it learns.
int ReorderDepth(const std::vector<PacketInfo>& packets) {
  constexpr std::ptrdiff_t kDeepest = 16;
  std::ptrdiff_t depth = 0;
  for (auto packet = packets.begin(); packet != packets.end(); ++packet) {
    const auto shown_later = [&](const PacketInfo& other) { return other.pts > packet->pts; };
    const auto first = packet - std::min(packet - packets.begin(), kDeepest);
    depth = std::max(depth, std::count_if(first, packet, shown_later));
  }
  return static_cast<int>(depth);
}

}  // namespace

void SilenceLibav() {
  static std::once_flag once;
  std::call_once(once, av_log_set_level, AV_LOG_QUIET);
}

std::string LibavMessage(int code) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(code, text.data(), text.size());
  return text.data();
}

void WriteParameters(const VideoStream& stream, AVCodecParameters& parameters) {
  const AVCodecDescriptor* descriptor = avcodec_descriptor_get_by_name(stream.codec.c_str());
  parameters.codec_type = AVMEDIA_TYPE_VIDEO;
  parameters.codec_id = descriptor != nullptr ? descriptor->id : AV_CODEC_ID_NONE;
  parameters.width = stream.width;
  parameters.height = stream.height;
  parameters.format = av_get_pix_fmt(stream.pixel_format.c_str());
  parameters.codec_tag = static_cast<std::uint32_t>(stream.codec_tag);
  parameters.bits_per_coded_sample = stream.bits_per_coded_sample;
  SetByName(stream.colour_range, av_color_range_from_name, parameters.color_range);
  SetByName(stream.colour_primaries, av_color_primaries_from_name, parameters.color_primaries);
  SetByName(stream.colour_transfer, av_color_transfer_from_name, parameters.color_trc);
  SetByName(stream.colour_space, av_color_space_from_name, parameters.color_space);
  const std::size_t size = stream.extradata.size() - KeptPalette(stream).size();
  if (size == 0) return;
  parameters.extradata =
      static_cast<std::uint8_t*>(av_mallocz(size + AV_INPUT_BUFFER_PADDING_SIZE));
  if (parameters.extradata == nullptr) throw std::bad_alloc();
  std::copy_n(stream.extradata.begin(), size, parameters.extradata);
  parameters.extradata_size = static_cast<int>(size);
}

void ReadParameters(const AVCodecParameters& parameters, VideoStream& stream) {
  stream.codec = avcodec_get_name(parameters.codec_id);
  stream.width = parameters.width;
  stream.height = parameters.height;
  stream.pixel_format =
      NameOrEmpty(av_get_pix_fmt_name(static_cast<AVPixelFormat>(parameters.format)));
  stream.colour_range = NameOrEmpty(av_color_range_name(parameters.color_range));
  stream.colour_primaries = NameOrEmpty(av_color_primaries_name(parameters.color_primaries));
  stream.colour_transfer = NameOrEmpty(av_color_transfer_name(parameters.color_trc));
  stream.colour_space = NameOrEmpty(av_color_space_name(parameters.color_space));
  // These are copied into other containers, which have tags of their own.
  if (stream.codec == "h264" || stream.codec == "hevc") return;
  stream.codec_tag = parameters.codec_tag;
  stream.bits_per_coded_sample = parameters.bits_per_coded_sample;
}

LibavPtr<AVPacket> MakePacket(std::span<const std::uint8_t> bytes, std::int64_t pts,
                              bool keyframe) {
  LibavPtr<AVPacket> packet = Own(av_packet_alloc());
  if (av_new_packet(packet.get(), static_cast<int>(bytes.size())) < 0) throw std::bad_alloc();
  std::ranges::copy(bytes, packet->data);
  packet->pts = pts;
  // Without the flag, a PNG is added to the picture before it.
  packet->flags = keyframe ? AV_PKT_FLAG_KEY : 0;
  return packet;
}

void KeepPalette(std::span<const std::uint8_t> palette, VideoStream& stream) {
  if (palette.size() != AVPALETTE_SIZE) return;
  std::ranges::copy(palette, std::back_inserter(stream.extradata));
  std::ranges::copy(kPaletteMark, std::back_inserter(stream.extradata));
}

LibavPtr<AVCodecContext> OpenCodec(const VideoStream& stream, int threads, int exported) {
  SilenceLibav();
  const auto parameters = Own(avcodec_parameters_alloc());
  WriteParameters(stream, *parameters);
  parameters->video_delay = ReorderDepth(stream.packets);
  const AVCodec* decoder = avcodec_find_decoder(parameters->codec_id);
  if (decoder == nullptr) {
    throw Error("video", "libav has no decoder for '" + stream.codec + "'", "convert it to H.264");
  }
  LibavPtr<AVCodecContext> codec = Own(avcodec_alloc_context3(decoder));
  if (avcodec_parameters_to_context(codec.get(), parameters.get()) < 0) throw std::bad_alloc();
  codec->max_pixels = kMaxImagePixels;
  codec->thread_count = threads;
  codec->export_side_data = exported;
  if (const int code = avcodec_open2(codec.get(), decoder, nullptr); code < 0) {
    throw Error(
        "video",
        "libav cannot decode this kind of " + stream.codec + " (" + LibavMessage(code) + ")",
        "if it plays elsewhere, convert it to H.264; otherwise copy it again");
  }
  return codec;
}

int SendPacket(PacketSource& source, int index, AVCodecContext& codec) {
  const std::vector<std::uint8_t> bytes = source.Read(index);
  if (bytes.empty()) return 0;  // To a decoder that would mean the end.
  const auto packet = MakePacket(bytes, index, source.Stream().packets[index].keyframe);
  if (const auto palette = KeptPalette(source.Stream()); !palette.empty()) {
    std::uint8_t* side = av_packet_new_side_data(packet.get(), AV_PKT_DATA_PALETTE, AVPALETTE_SIZE);
    if (side == nullptr) throw std::bad_alloc();
    std::copy_n(palette.begin(), AVPALETTE_SIZE, side);
  }
  return avcodec_send_packet(&codec, packet.get());
}

DisplayTag DisplayTagOf(const AVStream& track) {
#if PLUMBLINE_CODED_SIDE_DATA
  const AVPacketSideData* side =
      av_packet_side_data_get(track.codecpar->coded_side_data, track.codecpar->nb_coded_side_data,
                              AV_PKT_DATA_DISPLAYMATRIX);
  return ReadDisplayMatrix(side != nullptr ? side->data : nullptr);
#else
  return ReadDisplayMatrix(av_stream_get_side_data(&track, AV_PKT_DATA_DISPLAYMATRIX, nullptr));
#endif
}

DisplayTag DisplayTagOf(const AVFrame& picture) {
  const AVFrameSideData* side = av_frame_get_side_data(&picture, AV_FRAME_DATA_DISPLAYMATRIX);
  return ReadDisplayMatrix(side != nullptr ? side->data : nullptr);
}

void SetRotationTag(int clockwise_deg, AVStream& track) {
#if PLUMBLINE_CODED_SIDE_DATA
  const AVPacketSideData* side =
      av_packet_side_data_new(&track.codecpar->coded_side_data, &track.codecpar->nb_coded_side_data,
                              AV_PKT_DATA_DISPLAYMATRIX, sizeof(DisplayMatrix), 0);
  std::uint8_t* matrix = side != nullptr ? side->data : nullptr;
#else
  std::uint8_t* matrix =
      av_stream_new_side_data(&track, AV_PKT_DATA_DISPLAYMATRIX, sizeof(DisplayMatrix));
#endif
  if (matrix == nullptr) throw std::bad_alloc();
  av_display_rotation_set(reinterpret_cast<std::int32_t*>(matrix), clockwise_deg);
}

}  // namespace plumbline::common
