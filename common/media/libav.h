#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>
}

#include <memory>
#include <new>
#include <span>
#include <string>

#include "schema/video.h"

// Ownership of libav's objects, and translation between its types and ours.

namespace plumbline::common {

inline constexpr std::int64_t kMaxImagePixels = 1 << 27;  // Larger pictures are not decoded.

struct LibavDeleter {
  void operator()(AVCodecContext* codec) const { avcodec_free_context(&codec); }
  void operator()(AVCodecParameters* parameters) const { avcodec_parameters_free(&parameters); }
  void operator()(AVFormatContext* file) const {
    if (file->iformat != nullptr) return avformat_close_input(&file);
    avio_closep(&file->pb);
    avformat_free_context(file);
  }
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(SwsContext* scaler) const { sws_freeContext(scaler); }
};

template <typename Object>
using LibavPtr = std::unique_ptr<Object, LibavDeleter>;

// Takes over what a libav function allocated.
template <typename Object>
LibavPtr<Object> Own(Object* object) {
  if (object == nullptr) throw std::bad_alloc();
  return LibavPtr<Object>(object);
}

// Stops libav from printing: its faults come back as codes, and we word them.
void SilenceLibav();

std::string LibavMessage(int code);

// The codec, size and colours of a stream. Extradata is left to the caller, who may have to scrub
// it.
void ReadParameters(const AVCodecParameters& parameters, VideoStream& stream);

// The reverse, with extradata.
void WriteParameters(const VideoStream& stream, AVCodecParameters& parameters);

LibavPtr<AVPacket> MakePacket(std::span<const std::uint8_t> bytes, std::int64_t pts, bool keyframe);

// Some containers hold the colours of a paletted video apart from its packets. This keeps them at
// the end of the stream's extradata, where SendPacket finds them.
void KeepPalette(std::span<const std::uint8_t> palette, VideoStream& stream);

// Throws Error if no decoder is installed for the stream. `exported` are AV_CODEC_EXPORT_DATA
// flags.
LibavPtr<AVCodecContext> OpenCodec(const VideoStream& stream, int threads, int exported = 0);

// Gives the decoder a packet, with its index for a pts. Returns libav's code.
int SendPacket(PacketSource& source, int index, AVCodecContext& codec);

// What a player should do: first flip the picture left to right, then turn it.
struct DisplayTag {
  bool mirror = false;
  int clockwise_deg = 0;  // 0, 90, 180 or 270.
};

DisplayTag DisplayTagOf(const AVStream& track);
DisplayTag DisplayTagOf(const AVFrame& picture);
void SetRotationTag(int clockwise_deg, AVStream& track);

}  // namespace plumbline::common
