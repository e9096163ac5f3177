#pragma once

#include <cstdint>
#include <vector>

namespace plumbline {

enum class PixelFormat { kGrey, kRgb };

// Eight bits a channel, full range, rows packed from the top.
struct Image {
  int width = 0;
  int height = 0;
  PixelFormat format = PixelFormat::kGrey;
  std::vector<std::uint8_t> pixels;
};

// The shown frames of a video, as stored: no rotation tag is applied.
class FrameSource {
 public:
  virtual ~FrameSource() = default;
  virtual int FrameCount() const = 0;
  // Any frame may be asked for, but rising order is fastest. Not for two threads at once.
  virtual Image Read(int frame, PixelFormat format) = 0;
};

}  // namespace plumbline
