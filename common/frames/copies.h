#pragma once

#include <optional>
#include <vector>

#include "schema/recording.h"
#include "schema/tracks.h"

// A converter that fills gaps or raises the frame rate repeats pictures. The estimators work on the
// originals alone, to which the copies' places look like dropped frames.
namespace plumbline::common {

// How far most of the tracks move from one frame to the other. Nothing if they share too few.
std::optional<double> ImageShiftPx(const TrackedFrame& from, const TrackedFrame& to);

// The frames that are not copies, and the way from their own numbering back to the video's.
class Originals {
 public:
  Originals(const Recording& recording, const Tracks& tracks);

  bool AreAll() const { return std::ssize(numbers_) == frames_; }
  int VideoFrames() const { return frames_; }
  const std::vector<int>& numbers() const { return numbers_; }

  // A Recording, Tracks or Sync without the copies.
  template <typename Framed>
  Framed Of(Framed all) const {
    for (int k = 0; k < std::ssize(numbers_); ++k)
      std::swap(all.frames[k], all.frames[numbers_[k]]);
    all.frames.resize(numbers_.size());
    return all;
  }

  // From a value for each original to one for each frame. A copy gets its original's.
  template <typename T>
  std::vector<T> Spread(const std::vector<T>& values) const {
    std::vector<T> all;
    for (int k = 0; k < std::ssize(numbers_); ++k) {
      all.resize(k + 1 < std::ssize(numbers_) ? numbers_[k + 1] : frames_, values[k]);
    }
    return all;
  }

  FrameRange InVideo(const FrameRange& originals) const {
    return {numbers_[originals.first], numbers_[originals.last]};
  }
  std::vector<FrameRange> InVideo(std::vector<FrameRange> ranges) const {
    for (FrameRange& range : ranges) range = InVideo(range);
    return ranges;
  }

 private:
  std::vector<int> numbers_;
  int frames_;
};

}  // namespace plumbline::common
