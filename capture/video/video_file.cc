#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "capture/files/file.h"
#include "capture/files/limits.h"
#include "capture/files/numbers.h"
#include "capture/video/container.h"
#include "capture/video/headers.h"
#include "capture/video/packet_times.h"
#include "capture/video/pixel_aspect.h"
#include "capture/video/scrub.h"
#include "capture/video/video.h"
#include "common/media/libav.h"
#include "common/media/survey.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

constexpr const char* kCopyAgain = "copy it from the device again, or record again";

using Bytes = std::vector<std::uint8_t>;

std::int64_t TicksToNs(std::int64_t ticks, AVRational tick) {
  return std::clamp(av_rescale_q(ticks, tick, {1, 1'000'000'000}), -kMaxTimeNs, kMaxTimeNs);
}

void KeepTelemetry(const AVStream& track, const AVPacket& packet, Video& video) {
  const std::uint32_t tag = track.codecpar->codec_tag;
  const bool gpmf = tag == MKTAG('g', 'p', 'm', 'd');
  if ((!gpmf && tag != MKTAG('c', 'a', 'm', 'm')) || packet.pts == AV_NOPTS_VALUE) return;
  (gpmf ? video.gpmf : video.camm)
      .push_back({TicksToNs(packet.pts, track.time_base),
                  TicksToNs(packet.duration, track.time_base),
                  std::string(packet.data, packet.data + packet.size)});
}

Bytes SideData(const AVPacket& packet, AVPacketSideDataType type) {
  std::size_t size = 0;
  const std::uint8_t* bytes = av_packet_get_side_data(&packet, type, &size);
  return {bytes, bytes + size};
}

// Whether each packet is sure to give a picture. Otherwise it may be a field, or mean "as before".
bool IsOnePictureEach(const AVCodecParameters& parameters) {
  const AVCodecID id = parameters.codec_id;
  if ((avcodec_descriptor_get(id)->props & AV_CODEC_PROP_INTRA_ONLY) != 0) return true;
  if (id == AV_CODEC_ID_H264) return parameters.field_order <= AV_FIELD_PROGRESSIVE;
  return id == AV_CODEC_ID_HEVC || id == AV_CODEC_ID_VP9 || id == AV_CODEC_ID_AV1 ||
         id == AV_CODEC_ID_PNG;
}

// Whether the file promises more of the video than `packets` holds.
bool IsCutOff(const AVFormatContext& container, const AVStream& track, int indexed,
              const VideoStream& stream, double end_of_all_tracks_s) {
  if (IsQuickTime(container)) return std::ssize(stream.packets) < indexed;
  if (IsBroadcast(container) || IsBareStream(container)) return false;
  const bool stated = container.duration_estimation_method == AVFMT_DURATION_FROM_STREAM;
  const double promised_s =
      std::max(stated ? static_cast<double>(container.duration) / AV_TIME_BASE : 0,
               static_cast<double>(track.nb_frames) * av_q2d(track.time_base));
  return end_of_all_tracks_s < promised_s - 1;
}

// libav leaves out the hidden pictures that no shown one needs. How many lie before the rest?
int CountLeftOutAtStart(const fs::path& path, AVStream& track) {
  const AVIndexEntry* first = avformat_index_get_entry(&track, 0);
  const Container unedited = OpenContainer(path, true);
  if (first == nullptr || track.index >= static_cast<int>(unedited->nb_streams)) return 0;
  for (int k = 0; const auto* entry = avformat_index_get_entry(unedited->streams[track.index], k);
       ++k) {
    if (entry->pos == first->pos) return k;
  }
  return 0;
}

void NumberFrames(const AVFormatContext& container, AVStream& track,
                  std::vector<PacketInfo> packets, Video& video) {
  const int count = static_cast<int>(packets.size());
  const bool some_left_out =
      IsQuickTime(container) && track.nb_frames > count && track.nb_frames < kMaxRows;
  const int first = some_left_out ? CountLeftOutAtStart(video.path, track) : 0;
  video.stored_count = some_left_out ? static_cast<int>(track.nb_frames) : count;
  std::ranges::stable_sort(packets, {}, &PacketInfo::pts);
  for (int k = 0; k < count; ++k) {
    if (packets[k].shown) video.stored_number_of_frame.push_back(first + k);
  }
}

class VideoFile : public common::FilePackets {
 public:
  // Reads the file through once, and tells `video` what else it holds.
  explicit VideoFile(Video& video) : path_(video.path) {
    const Container container = OpenContainer(path_);
    avformat_find_stream_info(container.get(), nullptr);
    AVStream& track = MainTrack(*container, path_);
    const AVCodecParameters& parameters = *track.codecpar;
    if (avcodec_find_decoder(parameters.codec_id) == nullptr) {
      throw Error(path_, "libav has no decoder for its codec", "convert it to H.264");
    }
    track_ = track.index;
    common::ReadParameters(parameters, stream_);
    stream_.tick_numerator = track.time_base.num;
    stream_.tick_denominator = track.time_base.den;
    stream_.extradata = ScrubExtradata(
        stream_.codec, {parameters.extradata, parameters.extradata + parameters.extradata_size});
    ListPackets(*container, track, video);
    CheckImageSize(stream_.width, stream_.height, path_);
    TimePackets(*container, track, video);
    NumberFrames(*container, track, stream_.packets, video);
    const common::DisplayTag display = common::DisplayTagOf(track);
    video.rotation_tag_deg = display.clockwise_deg;
    video.mirror_tag = display.mirror;
    video.pixel_aspect = PixelAspectTag(*container, track, video.rotation_tag_deg);
    if (const auto* tag = av_dict_get(container->metadata, "com.android.capture.fps", nullptr, 0)) {
      video.capture_fps = ParseNumber(tag->value);
    }
  }

  const VideoStream& Stream() const override { return stream_; }
  std::string FileNameOf(int /*index*/) const override { return path_.filename(); }

  std::vector<std::uint8_t> Read(int index) override {
    if (!container_ || index < next_) Rewind();
    const auto packet = common::Own(av_packet_alloc());
    while (next_ <= index) {
      av_packet_unref(packet.get());
      if (av_read_frame(container_.get(), packet.get()) < 0) {
        throw Error(path_, "the file changed while it was being read", "wait until it is copied");
      }
      if (packet->stream_index == track_) ++next_;
    }
    Bytes bytes = ScrubPacket(stream_, {packet->data, packet->data + packet->size});
    if (!headers_.empty() && (stream_.packets[index].keyframe || headers_.contains(index))) {
      const Bytes& header = std::prev(headers_.upper_bound(index))->second;
      bytes.insert(bytes.begin(), header.begin(), header.end());
    }
    return bytes;
  }

 private:
  void ListPackets(AVFormatContext& container, const AVStream& track, Video& video) {
    const int indexed = avformat_index_get_entries_count(&track);
    const auto packet = common::Own(av_packet_alloc());
    double end_s = 0;
    for (; av_read_frame(&container, packet.get()) >= 0; av_packet_unref(packet.get())) {
      const AVStream& owner = *container.streams[packet->stream_index];
      if ((packet->flags & AV_PKT_FLAG_CORRUPT) != 0 && !IsBroadcast(container)) break;
      const auto last_tick = static_cast<double>(std::max(packet->pts, packet->dts));
      end_s = std::max(end_s, (last_tick + packet->duration) * av_q2d(owner.time_base));
      KeepTelemetry(owner, *packet, video);
      if (&owner != &track) continue;
      KeepSideData(*packet);
      video.coded_bytes += packet->size;
      stream_.packets.push_back({packet->pts, packet->dts, (packet->flags & AV_PKT_FLAG_KEY) != 0,
                                 (packet->flags & AV_PKT_FLAG_DISCARD) == 0});
    }
    if (IsCutOff(container, track, indexed, stream_, end_s)) {
      throw Error(path_,
                  fmt::format("the video is cut off after {} frames", stream_.packets.size()),
                  kCopyAgain);
    }
    if (stream_.packets.empty()) throw NoFrames();
    common::KeepPalette(palette_, stream_);
  }

  // What the container hands over beside a packet, and a dataset has no place for.
  void KeepSideData(const AVPacket& packet) {
    const int index = static_cast<int>(stream_.packets.size());
    const auto unsupported = [&](std::string_view what) {
      return Error(path_,
                   fmt::format("its {} changes at frame {}, which is not supported for {}", what,
                               index, stream_.codec),
                   "convert it to H.264");
    };
    if (const Bytes palette = SideData(packet, AV_PKT_DATA_PALETTE); !palette.empty()) {
      if (!palette_.empty() && palette != palette_) throw unsupported("palette");
      palette_ = palette;
    }
    const Bytes extradata =
        ScrubExtradata(stream_.codec, SideData(packet, AV_PKT_DATA_NEW_EXTRADATA));
    if (extradata.empty() || (headers_.empty() && extradata == stream_.extradata)) return;
    const std::optional<Bytes> header = InBandHeader(stream_, extradata);
    if (!header) throw unsupported("header");
    headers_.emplace(0, *InBandHeader(stream_, stream_.extradata));
    headers_[index] = *header;
  }

  void TimePackets(AVFormatContext& container, AVStream& track, Video& video) {
    std::vector<PacketInfo>& packets = stream_.packets;
    const AVRational rate = av_guess_frame_rate(&container, &track, nullptr);
    const double period = rate.num > 0 ? 1 / av_q2d(rate) / av_q2d(track.time_base) : 1;
    if (IsBroadcast(container)) video.clock_restarts = JoinRestarts(period, packets);
    if (IsBareStream(container)) {
      for (PacketInfo& packet : packets) packet.pts = packet.dts = AV_NOPTS_VALUE;
    }
    std::optional<std::int64_t> start;
    if (HasAllPts(packets)) start = EarliestShown();
    HideUndecodableStart(packets);
    if (!start || !IsOnePictureEach(*track.codecpar) || HasWrongOrder(track)) {
      TimeByDecoding(container, track, period, video);
    }
    const std::int64_t first = EarliestShown();
    CompleteDts(packets);
    const std::int64_t origin = IsBroadcast(container) ? first : 0;
    for (PacketInfo& packet : packets) {
      packet.pts -= origin;
      packet.dts -= origin;
    }
    const AVRational tick = {stream_.tick_numerator, stream_.tick_denominator};
    video.origin_ns = TicksToNs(origin, tick);
    video.start_ns = TicksToNs(start.value_or(first) - origin, tick);
  }

  // A bare stream that was copied into a container has its times in the order of decoding.
  bool HasWrongOrder(const AVStream& track) {
    constexpr int kEnoughPackets = 16;
    return track.codecpar->video_delay > 0 &&
           std::ranges::is_sorted(stream_.packets, {}, &PacketInfo::pts) &&
           !std::ranges::is_sorted(SurveyFromStart(kEnoughPackets).packets);
  }

  void TimeByDecoding(const AVFormatContext& container, const AVStream& track, double period,
                      Video& video) {
    const common::Survey survey = SurveyFromStart(static_cast<int>(stream_.packets.size()));
    if (survey.failed_packet) {
      throw Error(path_,
                  fmt::format("frame {} is damaged, or coded in a way that libav cannot read",
                              *survey.failed_packet),
                  "if it plays elsewhere, convert it to H.264; otherwise copy it again");
    }
    if (IsBareStream(container)) {  // libav's own times for it may rest on a guess.
      if (stream_.packets.size() == 1) {
        throw Error(path_, "this is a single picture", "name the video, or the folder of images");
      }
      video.timed = survey.frame_rate_hz.has_value();
      const AVRational rate = av_d2q(survey.frame_rate_hz.value_or(30), 1 << 20);
      stream_.tick_numerator = rate.den;
      stream_.tick_denominator = rate.num;
      period = 1;
    }
    TimeInOrder(survey.packets, track.codecpar->video_delay, period, stream_.packets);
  }

  common::Survey SurveyFromStart(int count) {
    const auto key = std::ranges::find(stream_.packets, true, &PacketInfo::keyframe);
    return common::SurveyPackets(*this, static_cast<int>(key - stream_.packets.begin()), count);
  }

  Error NoFrames() const { return Error(path_, "the video has no frames", kCopyAgain); }

  std::int64_t EarliestShown() const {
    const std::vector<int> shown = common::PacketOfEachFrame(stream_);
    if (shown.empty()) throw NoFrames();
    return stream_.packets[shown[0]].pts;
  }

  // Seeking by time is inexact around edit lists; counting packets from the start is not.
  void Rewind() {
    container_ = OpenContainer(path_);
    // Without an index, packets are told apart only once their codec is known.
    if (!IsQuickTime(*container_)) avformat_find_stream_info(container_.get(), nullptr);
    for (AVStream* track : std::span(container_->streams, container_->nb_streams)) {
      if (track->index != track_) track->discard = AVDISCARD_ALL;
    }
    next_ = 0;
  }

  fs::path path_;
  VideoStream stream_;
  std::map<int, Bytes> headers_;  // By the first packet that each is for. Empty if there is one.
  Bytes palette_;
  int track_ = 0;
  Container container_;
  int next_ = 0;
};

}  // namespace

void CheckImageSize(int width, int height, const std::filesystem::path& file) {
  if (width <= 0 || height <= 0) {
    throw Error(file, "its pictures cannot be decoded", "copy it from the device again");
  }
  if (std::max(width, height) > kMaxImageSide ||
      std::int64_t{width} * height > common::kMaxImagePixels) {
    throw Error(file,
                fmt::format("{}x{} pixels is past the limit of {} a side and {} million in all",
                            width, height, kMaxImageSide, common::kMaxImagePixels / 1'000'000),
                "scale it down");
  }
}

Video OpenVideoFile(const fs::path& path) {
  RequireContent(path);
  Video video{.path = path};
  video.packets = std::make_unique<VideoFile>(video);
  return video;
}

std::vector<std::int64_t> ShownTimesNs(const VideoStream& stream) {
  std::vector<std::int64_t> times_ns;
  for (const PacketInfo& packet : stream.packets) {
    if (!packet.shown) continue;
    times_ns.push_back(TicksToNs(packet.pts, {stream.tick_numerator, stream.tick_denominator}));
  }
  std::sort(times_ns.begin(), times_ns.end());
  return times_ns;
}

}  // namespace plumbline::capture
