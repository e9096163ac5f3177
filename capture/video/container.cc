#include "capture/video/container.h"

#include <algorithm>

#include "common/system/files.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

bool IsPlaylist(const AVInputFormat& format) {
  constexpr std::string_view kLists[] = {"concat", "dash", "hls", "imf", "sdp", "vobsub"};
  return (format.flags & AVFMT_NOFILE) != 0 || std::ranges::count(kLists, format.name) > 0;
}

Error NotReadable(const fs::path& path, const AVInputFormat* format) {
  if (common::ReadFirstBytes(path, 8).ends_with("ftyp")) {
    return Error(path, "the video is cut off or damaged: its index is missing",
                 "copy it from the device again, or record again");
  }
  if (format != nullptr && IsPlaylist(*format)) {
    return Error(path, "this is a playlist, and those are not followed",
                 "name the video itself, or each of its parts in order with --video");
  }
  return Error(path, "this is not a video that libav reads",
               "name the recording's folder, zip or video, or convert it to MP4");
}

}  // namespace

Container OpenContainer(const fs::path& path, bool ignore_edit_list) {
  common::SilenceLibav();
  AVIOContext* file = nullptr;
  // The prefix keeps a name such as "http:x" from being taken for a protocol.
  if (const int code = avio_open(&file, ("file:" + path.string()).c_str(), AVIO_FLAG_READ);
      code < 0) {
    throw Error(path, "the file cannot be read: " + common::LibavMessage(code),
                "check its permissions");
  }
  const AVInputFormat* format = nullptr;
  AVFormatContext* context = nullptr;
  if (av_probe_input_buffer2(file, &format, "", nullptr, 0, 0) >= 0 && !IsPlaylist(*format)) {
    context = common::Own(avformat_alloc_context()).release();
    context->pb = file;
    AVDictionary* options = nullptr;
    av_dict_set(&options, "protocol_whitelist", "none", 0);  // For whatever the file refers to.
    av_dict_set_int(&options, "ignore_editlist", ignore_edit_list, 0);
    // A stream that starts between keyframes tells its size only at the next one.
    av_dict_set(&options, "probesize", "64M", 0);
    av_dict_set(&options, "analyzeduration", "20M", 0);
    avformat_open_input(&context, "", format, &options);
    av_dict_free(&options);
  }
  if (context == nullptr) {
    avio_closep(&file);
    throw NotReadable(path, format);
  }
  context->flags &= ~AVFMT_FLAG_CUSTOM_IO;  // So it closes the file.
  return Container(context);
}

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

bool IsQuickTime(const AVFormatContext& container) {
  return std::string_view(container.iformat->name).starts_with("mov");
}

bool IsBroadcast(const AVFormatContext& container) {
  return (container.iformat->flags & AVFMT_TS_DISCONT) != 0 && !IsBareStream(container);
}

bool IsBareStream(const AVFormatContext& container) {
  const std::string_view name = container.iformat->name;
  return (container.iformat->flags & AVFMT_NOTIMESTAMPS) != 0 || name.ends_with("_pipe") ||
         name == "mpjpeg";
}

}  // namespace plumbline::capture
