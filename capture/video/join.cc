#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "capture/files/chapters.h"
#include "capture/video/headers.h"
#include "capture/video/video.h"
#include "common/media/libav.h"
#include "schema/error.h"
#include "schema/statistics.h"
#include "schema/units.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

constexpr AVRational kNanosecond = {1, 1'000'000'000};

AVRational TickOf(const VideoStream& stream) {
  return {stream.tick_numerator, stream.tick_denominator};
}

// The usual time between frames. Nothing for a single frame.
std::optional<double> PeriodS(const Video& video) {
  const std::vector<std::int64_t> times_ns = ShownTimesNs(video.packets->Stream());
  std::vector<double> intervals_s;
  for (std::size_t k = 1; k < times_ns.size(); ++k) {
    intervals_s.push_back(ToSeconds(times_ns[k] - times_ns[k - 1]));
  }
  return Median(std::move(intervals_s));
}

// What all chapters must share.
std::string Describe(const Video& video) {
  const VideoStream& stream = video.packets->Stream();
  return fmt::format(
      "{}x{} {} {}{}{}{}{}", stream.width, stream.height, stream.codec, stream.pixel_format,
      video.timed ? "" : " without times", video.mirror_tag ? " mirrored" : "",
      video.rotation_tag_deg == 0 ? ""
                                  : fmt::format(" turned by {} degrees", video.rotation_tag_deg),
      video.pixel_aspect == 1 ? "" : fmt::format(" with pixels of {:.3g}:1", video.pixel_aspect));
}

void CheckNames(const std::vector<fs::path>& paths) {
  for (auto path = paths.begin() + 1; path != paths.end(); ++path) {
    const auto same = [&](const fs::path& other) {
      std::error_code error;
      return fs::equivalent(other, *path, error);
    };
    if (std::any_of(paths.begin(), path, same)) {
      throw NotNextChapter(*path, path[-1], "it was named before");
    }
    const auto before = ParseChapterName(path[-1]);
    const auto name = ParseChapterName(*path);
    if (!before || !name) continue;
    if (name->recording != before->recording) {
      throw NotNextChapter(*path, path[-1], "its name is that of another recording");
    }
    if (name->number != before->number + 1) {
      throw NotNextChapter(*path, path[-1], fmt::format("chapter {} is due", before->number + 1));
    }
  }
}

void CheckAlike(const Video& before, const Video& next) {
  constexpr double kRateFactor = 1.4;  // Less is what a phone does in poor light.
  if (Describe(next) != Describe(before)) {
    throw NotNextChapter(next.path, before.path,
                         fmt::format("it is {}, not {}", Describe(next), Describe(before)));
  }
  const double period_s = PeriodS(before).value_or(0);
  const double next_s = PeriodS(next).value_or(period_s);
  if (period_s > 0 && std::max(period_s, next_s) > kRateFactor * std::min(period_s, next_s)) {
    throw NotNextChapter(
        next.path, before.path,
        fmt::format("it has {:.4g} frames a second, not {:.4g}", 1 / next_s, 1 / period_s));
  }
}

// What to add to the times of `next`, to put them on the timeline of `before`. Most cameras start
// each file's clock afresh and lose no frame between them; others let the clock run on.
std::int64_t ShiftNs(const Video& before, const Video& next, double period_s) {
  constexpr double kLongestGapS = 1;
  const std::int64_t last_ns = ShownTimesNs(before.packets->Stream()).back();
  const std::int64_t running_on_ns = next.origin_ns - before.origin_ns;
  const double gap_s = ToSeconds(running_on_ns + next.start_ns - last_ns);
  if (gap_s > kLongestGapS + period_s) {
    throw NotNextChapter(next.path, before.path, fmt::format("it starts {:.1f} s later", gap_s));
  }
  if (gap_s > 0) return running_on_ns;
  if (running_on_ns + ShownTimesNs(next.packets->Stream()).back() < before.start_ns) {
    throw NotNextChapter(next.path, before.path, "it was recorded earlier");
  }
  return last_ns + ToNanoseconds(period_s) - next.start_ns;
}

// A GoPro's payloads follow each other without a break, though a file may end up to one of them
// before its video does. A tool that cuts a file may leave the payload at the cut in both parts.
void AppendGpmf(const Video& chapter, std::int64_t shift_ns, Video& whole) {
  std::span<const TelemetryPacket> payloads = chapter.gpmf;
  if (!whole.gpmf.empty() && !payloads.empty()) {
    if (payloads[0].bytes == whole.gpmf.back().bytes) payloads = payloads.subspan(1);
  }
  if (!whole.gpmf.empty() && !payloads.empty()) {
    const std::int64_t end_ns = whole.gpmf.back().time_ns + whole.gpmf.back().duration_ns;
    const std::int64_t gap_ns = payloads[0].time_ns + shift_ns - end_ns;
    if (std::abs(gap_ns) < payloads[0].duration_ns / 10 * 9) shift_ns -= gap_ns;
  }
  whole.later_chapters.push_back({chapter.path, whole.gpmf.size()});
  for (const TelemetryPacket& payload : payloads) {
    whole.gpmf.emplace_back(payload).time_ns += shift_ns;
  }
}

void AppendChapter(const Video& chapter, std::int64_t shift_ns, Video& whole) {
  for (const int number : chapter.stored_number_of_frame) {
    whole.stored_number_of_frame.push_back(whole.stored_count + number);
  }
  whole.stored_count += chapter.stored_count;
  whole.coded_bytes += chapter.coded_bytes;
  whole.clock_restarts += chapter.clock_restarts;
  AppendGpmf(chapter, shift_ns, whole);
  for (const TelemetryPacket& sample : chapter.camm) {
    whole.camm.emplace_back(sample).time_ns += shift_ns;
  }
}

class JoinedFiles : public common::FilePackets {
 public:
  // Takes the chapters' packets.
  JoinedFiles(std::vector<Video>& chapters, const std::vector<std::int64_t>& shifts_ns)
      : stream_(chapters[0].packets->Stream()) {
    stream_.packets.clear();
    bool one_header = true;
    for (const Video& chapter : chapters) {
      const VideoStream& own = chapter.packets->Stream();
      one_header &= own.extradata == stream_.extradata;
      if (av_cmp_q(TickOf(own), TickOf(stream_)) == 0) continue;
      stream_.tick_numerator = 1;
      stream_.tick_denominator = 1'000'000;
    }
    for (std::size_t k = 0; k < chapters.size(); ++k) {
      const VideoStream& own = chapters[k].packets->Stream();
      const auto header =
          one_header ? std::vector<std::uint8_t>() : InBandHeader(stream_, own.extradata);
      if (!header) {
        throw Error(chapters[k].path, "the chapters were coded with settings that cannot be mixed",
                    "convert each to H.264 in MP4");
      }
      parts_.push_back({std::move(chapters[k].packets), std::ssize(stream_.packets), *header});
      AppendPackets(own, shifts_ns[k]);
    }
  }

  const VideoStream& Stream() const override { return stream_; }
  std::string FileNameOf(int index) const override { return PartOf(index).packets->FileNameOf(0); }

  std::vector<std::uint8_t> Read(int index) override {
    const Part& part = PartOf(index);
    std::vector<std::uint8_t> bytes = part.packets->Read(static_cast<int>(index - part.first));
    if (stream_.packets[index].keyframe) {
      bytes.insert(bytes.begin(), part.header.begin(), part.header.end());
    }
    return bytes;
  }

 private:
  struct Part {
    std::unique_ptr<common::FilePackets> packets;
    std::ptrdiff_t first = 0;
    std::vector<std::uint8_t> header;  // For its keyframes.
  };

  void AppendPackets(const VideoStream& own, std::int64_t shift_ns) {
    const std::int64_t shift = av_rescale_q(shift_ns, kNanosecond, TickOf(stream_));
    for (PacketInfo packet : own.packets) {
      packet.pts = av_rescale_q(packet.pts, TickOf(own), TickOf(stream_)) + shift;
      packet.dts = av_rescale_q(packet.dts, TickOf(own), TickOf(stream_)) + shift;
      stream_.packets.push_back(packet);
    }
  }

  const Part& PartOf(int index) const {
    return *std::prev(std::ranges::upper_bound(parts_, index, {}, &Part::first));
  }

  VideoStream stream_;
  std::vector<Part> parts_;
};

}  // namespace

Error NotNextChapter(const fs::path& file, const fs::path& before, const std::string& why) {
  return Error(file, fmt::format("it does not continue {}: {}", before.filename().string(), why),
               "give all the files of one recording, in order and as the camera saved them");
}

Video OpenChapters(const std::vector<fs::path>& paths) {
  if (paths.size() == 1) return OpenVideoFile(paths[0]);
  CheckNames(paths);
  std::vector<Video> chapters;
  for (const fs::path& path : paths) chapters.push_back(OpenVideoFile(path));
  std::vector<std::int64_t> shifts_ns = {0};
  for (std::size_t k = 1; k < chapters.size(); ++k) {
    CheckAlike(chapters[k - 1], chapters[k]);
    const double period_s =
        PeriodS(chapters[k - 1]).value_or(PeriodS(chapters[k]).value_or(1.0 / 30));
    shifts_ns.push_back(shifts_ns.back() + ShiftNs(chapters[k - 1], chapters[k], period_s));
  }
  auto packets = std::make_unique<JoinedFiles>(chapters, shifts_ns);
  Video whole = std::move(chapters[0]);
  whole.packets = std::move(packets);
  for (std::size_t k = 1; k < chapters.size(); ++k) AppendChapter(chapters[k], shifts_ns[k], whole);
  return whole;
}

}  // namespace plumbline::capture
