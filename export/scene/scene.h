#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "export/scene/options.h"
#include "export/scene/view.h"
#include "schema/sequence.h"
#include "schema/video.h"

namespace plumbline::exports {

// A sequence as the options ask for it. All that it hands out is in the exported camera's axes and
// pixels, so that no writer has to know about --upright, --undistort, --deskew or --gravity.
class Scene {
 public:
  // `video` may be null. The options must outlive the scene.
  Scene(Sequence sequence, std::string stem, std::unique_ptr<PacketSource> video,
        const ExportOptions& options);

  const Sequence& stored() const { return sequence_; }
  const std::string& name() const { return sequence_.recording.name; }
  const std::string& stem() const { return stem_; }  // The name as used in file names.
  PacketSource* video() const { return video_.get(); }
  int quarter_turns() const { return quarter_turns_; }
  // The clockwise quarter turns that the exported pixels still lack to be upright.
  int turns_to_upright() const { return turns_to_upright_; }

  // One per frame. `down` and its sigma are the chosen gravity's; `fused_down` and the covariance
  // are cleared.
  const std::vector<FrameInfo>& frames() const { return frames_; }

  // Indexed by PosedFrame::camera. Empty where the poses came without a calibration.
  const std::vector<View>& views() const { return views_; }

  // The posed frames of each segment, in order. No segment is empty.
  std::vector<std::vector<int>> Segments() const;

  // Of a posed frame.
  const Pose& CamFromWorld(int frame) const { return frames_[frame].posed->cam_from_world; }
  const Camera& CameraAt(int frame) const { return ViewAt(frame).camera(); }
  int SegmentAt(int frame) const { return frames_[frame].posed->segment; }
  std::vector<Observation> Observations(int frame) const;

  std::vector<Point> Points(int segment) const;        // None of a moving or masked track.
  std::vector<Match> Matches(const Pair& pair) const;  // Those too, as outliers.
  bool WithinLimits(const Pair& pair) const;           // On baseline and uncertainty.

  bool ChangesPixels() const;
  Image MapImage(int frame, Image stored_image) const;  // Safe on several threads at once.

 private:
  const View& ViewAt(int frame) const { return views_.at(frames_[frame].posed->camera); }
  bool Deskews() const;
  std::optional<Eigen::Vector2d> MapPixel(int frame, Eigen::Vector2d stored_pixel) const;

  Sequence sequence_;
  std::string stem_;
  std::unique_ptr<PacketSource> video_;
  const ExportOptions& options_;
  std::vector<FrameInfo> frames_;
  int quarter_turns_ = 0;
  int turns_to_upright_ = 0;
  std::vector<View> views_;
  // Only the latest view's map is kept: there may be a view for every frame.
  mutable std::mutex map_mutex_;
  mutable const View* mapped_view_ = nullptr;
  mutable cv::Mat source_pixels_;
};

// The posed frames of each segment that has any, in order.
std::vector<std::vector<int>> FramesBySegment(std::span<const FrameInfo> frames);

// The mean direction of Rᵀ·down over the frames of one segment. Nothing without gravity.
std::optional<Eigen::Vector3d> MeanDownInWorld(std::span<const FrameInfo> frames,
                                               std::span<const int> segment);

// The gap between the frames of the scene's exported pairs; the smallest, if they have several.
int ExportedGap(const Scene& scene, const ExportOptions& options);

// The pairs that the options ask for, with poses in the exported camera's axes. Adds a warning for
// pairs that a limit could not be checked on. Throws Error if the matches asked for are not stored.
std::vector<Pair> SelectPairs(const Scene& scene, const ExportOptions& options,
                              std::vector<std::string>& warnings);

}  // namespace plumbline::exports
