#include <fmt/format.h>

#include <algorithm>

#include "capture/files/file.h"
#include "capture/files/limits.h"
#include "capture/files/numbers.h"
#include "capture/video/pixel_aspect.h"
#include "capture/video/scrub.h"
#include "capture/video/video.h"
#include "common/media/libav.h"
#include "common/system/files.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

constexpr const char* kCopyAgain = "copy it from the device again, or record again";

using Container = common::LibavPtr<AVFormatContext>;

// The lists keep libav from following a playlist or a name such as "http:x" anywhere else.
Container OpenContainer(const fs::path& path, bool ignore_edit_list = false) {
  common::SilenceLibav();
  AVDictionary* options = nullptr;
  av_dict_set(&options, "protocol_whitelist", "file", 0);
  av_dict_set(&options, "format_whitelist", "mov,matroska,avi", 0);
  av_dict_set_int(&options, "ignore_editlist", ignore_edit_list, 0);
  AVFormatContext* context = nullptr;
  const int code =
      avformat_open_input(&context, ("file:" + path.string()).c_str(), nullptr, &options);
  av_dict_free(&options);
  if (code >= 0) return Container(context);
  if (common::ReadFirstBytes(path, 8).ends_with("ftyp")) {
    throw Error(path, "the video is cut off or damaged: its index is missing", kCopyAgain);
  }
  throw Error(path, "this is not an MP4, QuickTime, Matroska or AVI video",
              "name the recording's folder, zip or video");
}

// The largest of the longest tracks, so neither a cover picture nor a preview.
AVStream& MainTrack(const AVFormatContext& container, const fs::path& path) {
  const auto rank = [](const AVStream* track) {
    return std::pair(track->nb_frames != 1,
                     std::int64_t{track->codecpar->width} * track->codecpar->height);
  };
  AVStream* best = nullptr;
  for (AVStream* track : std::span(container.streams, container.nb_streams)) {
    if (track->codecpar->codec_type != AVMEDIA_TYPE_VIDEO) continue;
    if ((track->disposition & AV_DISPOSITION_ATTACHED_PIC) != 0) continue;
    if (best == nullptr || rank(track) > rank(best)) best = track;
  }
  if (best == nullptr) throw Error(path, "the file has no video track", "name the camera's video");
  return *best;
}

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

// Matroska stores no decoding times, and AVI no others.
void CompleteTimes(const fs::path& path, bool reordered, std::vector<PacketInfo>& packets) {
  std::vector<std::int64_t> rising;
  bool has_dts = true;
  for (PacketInfo& packet : packets) {
    if (packet.pts == AV_NOPTS_VALUE && !reordered) packet.pts = packet.dts;
    if (packet.pts == AV_NOPTS_VALUE) {
      throw Error(path, "the video stores no frame times", "convert it to MP4");
    }
    has_dts &= packet.dts != AV_NOPTS_VALUE;
    rising.push_back(packet.pts);
  }
  if (has_dts) return;
  std::sort(rising.begin(), rising.end());
  std::int64_t delay = 0;
  for (std::size_t k = 0; k < packets.size(); ++k) {
    delay = std::max(delay, rising[k] - packets[k].pts);
  }
  for (std::size_t k = 0; k < packets.size(); ++k) packets[k].dts = rising[k] - delay;
}

// A copy that starts in mid-stream has pictures that refer to ones it lacks. No player shows them.
void HideUndecodableStart(std::vector<PacketInfo>& packets) {
  const auto key = std::find_if(packets.begin(), packets.end(),
                                [](const PacketInfo& packet) { return packet.keyframe; });
  for (auto packet = packets.begin(); packet != packets.end(); ++packet) {
    if (key == packets.end() || packet < key || packet->pts < key->pts) packet->shown = false;
  }
}

// Whether the file promises more of the video than `packets` holds.
bool IsCutOff(const AVFormatContext& container, const AVStream& track, int indexed,
              const VideoStream& stream, double end_of_all_tracks_s) {
  if (std::string_view(container.iformat->name).starts_with("mov")) {
    return std::ssize(stream.packets) < indexed;
  }
  const double promised_s =
      std::max(static_cast<double>(container.duration) / AV_TIME_BASE,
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

void NumberFrames(AVStream& track, std::vector<PacketInfo> packets, Video& video) {
  const int count = static_cast<int>(packets.size());
  const bool some_left_out = track.nb_frames > count && track.nb_frames < kMaxRows;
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
    ListPackets(*container, track, video);
    NumberFrames(track, stream_.packets, video);
    CheckImageSize(parameters.width, parameters.height, path_);
    common::ReadParameters(parameters, stream_);
    stream_.tick_numerator = track.time_base.num;
    stream_.tick_denominator = track.time_base.den;
    stream_.extradata = ScrubExtradata(
        stream_.codec, {parameters.extradata, parameters.extradata + parameters.extradata_size});
    video.rotation_tag_deg = common::RotationTagDeg(track);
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
    return ScrubPacket(stream_, {packet->data, packet->data + packet->size});
  }

 private:
  void ListPackets(AVFormatContext& container, const AVStream& track, Video& video) {
    const int indexed = avformat_index_get_entries_count(&track);
    const auto packet = common::Own(av_packet_alloc());
    double end_s = 0;
    for (; av_read_frame(&container, packet.get()) >= 0; av_packet_unref(packet.get())) {
      const AVStream& owner = *container.streams[packet->stream_index];
      if ((packet->flags & AV_PKT_FLAG_CORRUPT) != 0) break;
      const auto last_tick = static_cast<double>(std::max(packet->pts, packet->dts));
      end_s = std::max(end_s, (last_tick + packet->duration) * av_q2d(owner.time_base));
      KeepTelemetry(owner, *packet, video);
      if (&owner != &track) continue;
      stream_.packets.push_back({packet->pts, packet->dts, (packet->flags & AV_PKT_FLAG_KEY) != 0,
                                 (packet->flags & AV_PKT_FLAG_DISCARD) == 0});
    }
    if (IsCutOff(container, track, indexed, stream_, end_s)) {
      throw Error(path_,
                  fmt::format("the video is cut off after {} frames", stream_.packets.size()),
                  kCopyAgain);
    }
    CompleteTimes(path_, track.codecpar->video_delay > 0, stream_.packets);
    HideUndecodableStart(stream_.packets);
    const auto shown = [](const PacketInfo& info) { return info.shown; };
    if (std::none_of(stream_.packets.begin(), stream_.packets.end(), shown)) {
      throw Error(path_, "the video has no frames", kCopyAgain);
    }
  }

  // Seeking by time is inexact around edit lists; counting packets from the start is not.
  void Rewind() {
    container_ = OpenContainer(path_);
    for (AVStream* track : std::span(container_->streams, container_->nb_streams)) {
      if (track->index != track_) track->discard = AVDISCARD_ALL;
    }
    next_ = 0;
  }

  fs::path path_;
  VideoStream stream_;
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
