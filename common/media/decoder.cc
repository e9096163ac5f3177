#include "common/media/decoder.h"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "common/media/libav.h"
#include "common/media/pixels.h"
#include "schema/error.h"
#include "schema/parallel.h"

namespace plumbline::common {
namespace {

constexpr int kMostThreads = 8;  // Each holds frames of its own, and more gain little.

class Decoder : public FrameSource {
 public:
  Decoder(PacketSource& source, int threads)
      : source_(source),
        packets_(source.Stream().packets),
        codec_(OpenCodec(source.Stream(), std::min(ThreadCount(threads), kMostThreads))),
        packet_of_frame_(PacketOfEachFrame(source.Stream())) {}

  int FrameCount() const override { return static_cast<int>(packet_of_frame_.size()); }

  Image Read(int frame, PixelFormat format) override {
    if (held_frame_ != frame) Decode(frame);
    return converter_.Convert(*picture_, format);
  }

 private:
  std::string Where(int frame) const {
    const auto* files = dynamic_cast<const FilePackets*>(&source_);
    return fmt::format("{}, frame {}",
                       files != nullptr ? files->FileNameOf(packet_of_frame_[frame]) : "video",
                       frame);
  }

  // The keyframe that decoding must start from. In an open group of pictures, one that is shown
  // before its keyframe needs the group before.
  int StartOf(int packet) const {
    int start = packet;
    while (start > 0 &&
           !(packets_[start].keyframe && packets_[start].pts <= packets_[packet].pts)) {
      --start;
    }
    return start;
  }

  void Decode(int frame) {
    const int packet = packet_of_frame_.at(frame);
    const int start = StartOf(packet);
    if (!held_frame_ || frame < *held_frame_ || start > next_packet_) {
      avcodec_flush_buffers(codec_.get());
      next_packet_ = start;
    }
    held_frame_.reset();
    if (!ReceiveUpTo(packet) || picture_->decode_error_flags != 0) {
      throw Error(Where(frame), "the picture is damaged, or coded in a way that libav cannot read",
                  "if it plays elsewhere, convert the video to H.264; otherwise copy it from the "
                  "device again, or cut it before this frame");
    }
    const VideoStream& stream = source_.Stream();
    if (picture_->width != stream.width || picture_->height != stream.height) {
      throw Error(Where(frame),
                  fmt::format("the size changes from {}x{} to {}x{}", stream.width, stream.height,
                              picture_->width, picture_->height),
                  "cut the video before this frame");
    }
    held_frame_ = frame;
  }

  // False if the decoder passes the packet without making a picture of it.
  bool ReceiveUpTo(int packet) {
    while (true) {
      const int code = avcodec_receive_frame(codec_.get(), picture_.get());
      if (code == AVERROR(EAGAIN)) {
        SendNext();
      } else if (code == AVERROR_EOF || (code < 0 && next_packet_ > std::ssize(packets_))) {
        return false;
      } else if (code >= 0 && picture_->pts >= 0 && picture_->pts < std::ssize(packets_)) {
        if (picture_->pts == packet) return true;
        const PacketInfo& received = packets_[picture_->pts];
        if (received.shown && received.pts > packets_[packet].pts) return false;
      }
    }
  }

  // Each picture is labelled with its packet, so one that fails is missed and cannot shift others.
  void SendNext() {
    if (next_packet_ < std::ssize(packets_)) {
      SendPacket(source_, next_packet_, *codec_);
    } else {
      avcodec_send_packet(codec_.get(), nullptr);
    }
    ++next_packet_;
  }

  PacketSource& source_;
  const std::vector<PacketInfo>& packets_;
  LibavPtr<AVCodecContext> codec_;
  std::vector<int> packet_of_frame_;
  int next_packet_ = 0;
  LibavPtr<AVFrame> picture_ = Own(av_frame_alloc());
  std::optional<int> held_frame_;  // The one in picture_.
  PixelConverter converter_;
};

}  // namespace

std::vector<int> PacketOfEachFrame(const VideoStream& stream) {
  std::vector<int> packets;
  for (int k = 0; k < std::ssize(stream.packets); ++k) {
    if (stream.packets[k].shown) packets.push_back(k);
  }
  std::ranges::stable_sort(packets, {}, [&](int k) { return stream.packets[k].pts; });
  return packets;
}

std::unique_ptr<FrameSource> OpenDecoder(PacketSource& packets, int threads) {
  return std::make_unique<Decoder>(packets, threads);
}

}  // namespace plumbline::common
