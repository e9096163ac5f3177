#pragma once

#include <filesystem>
#include <optional>

#include "common/media/encoder.h"

namespace plumbline::common {

struct Mp4Options {
  double frame_rate_hz = 30;
  int reorder_frames = 0;  // No picture is decoded more places than this after it is shown.
  int rotation_tag_deg = 0;
  std::optional<double> pixel_aspect;  // Width over height. It overrides what the pictures say.
};

// An MP4 file with one video track. Failures throw Error.
class Mp4Writer {
 public:
  Mp4Writer(const std::filesystem::path& path, const VideoStream& stream,
            const Mp4Options& options);

  // In decoding order. Only pictures that are not reordered may have a time of their own; without
  // one the rate is constant.
  void Write(const CodedPicture& picture, std::optional<double> time_s = {});
  void Finish();  // Without it the file is unreadable.

 private:
  void Check(int status) const;

  std::filesystem::path path_;
  LibavPtr<AVFormatContext> context_;
  std::int64_t frame_ticks_;
  std::int64_t next_decoded_;
};

}  // namespace plumbline::common
