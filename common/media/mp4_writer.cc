#include "common/media/mp4_writer.h"

#include <cmath>

#include "schema/error.h"

namespace plumbline::common {

constexpr int kTicksPerSecond = 90000;

Mp4Writer::Mp4Writer(const std::filesystem::path& path, const VideoStream& stream,
                     const Mp4Options& options)
    : path_(path),
      frame_ticks_(std::llround(kTicksPerSecond / options.frame_rate_hz)),
      next_decoded_(-options.reorder_frames) {
  AVFormatContext* context = nullptr;
  Check(avformat_alloc_output_context2(&context, nullptr, "mp4", nullptr));
  context_ = Own(context);
  context->flags |= AVFMT_FLAG_BITEXACT;
  AVStream* track = avformat_new_stream(context, nullptr);
  if (track == nullptr) throw std::bad_alloc();
  track->time_base = {1, kTicksPerSecond};
  WriteParameters(stream, *track->codecpar);
  // Apple's players refuse HEVC under the default tag. But this one drops the headers in a stream
  // with start codes, which may change.
  if (stream.codec == "hevc" && !stream.extradata.empty() && stream.extradata[0] != 0) {
    track->codecpar->codec_tag = MKTAG('h', 'v', 'c', '1');
  }
  if (options.pixel_aspect) {
    constexpr int kLargestTerm = 1000;
    track->sample_aspect_ratio = av_d2q(*options.pixel_aspect, kLargestTerm);
    track->codecpar->sample_aspect_ratio = track->sample_aspect_ratio;
  }
  if (options.rotation_tag_deg != 0) SetRotationTag(options.rotation_tag_deg, *track);
  // The prefix keeps a name with a colon from being taken for a protocol.
  Check(avio_open(&context->pb, ("file:" + path.string()).c_str(), AVIO_FLAG_WRITE));
  Check(avformat_write_header(context, nullptr));
}

void Mp4Writer::Write(const CodedPicture& picture, std::optional<double> time_s) {
  const auto packet = MakePacket(picture.bytes, picture.frame * frame_ticks_, picture.keyframe);
  packet->dts = next_decoded_++ * frame_ticks_;
  if (time_s) packet->pts = packet->dts = std::llround(*time_s * kTicksPerSecond);
  packet->duration = frame_ticks_;
  Check(av_write_frame(context_.get(), packet.get()));
}

void Mp4Writer::Finish() {
  Check(av_write_trailer(context_.get()));
  Check(avio_closep(&context_->pb));
}

void Mp4Writer::Check(int status) const {
  if (status >= 0) return;
  throw Error(path_.string(), "cannot be written: " + LibavMessage(status),
              "check the folder's permissions and free space, or choose another with -o");
}

}  // namespace plumbline::common
