#include "export/publish/records.h"

#include <fmt/ranges.h>

#include "export/formats/tables.h"
#include "export/output/text.h"

namespace plumbline::exports {
namespace {

RecordTable Keyed(RecordTable table) {
  table.columns.insert(table.columns.begin(),
                       {{{"sequence_id"}, "Integer", "The id in the sequences record set."},
                        {{"split"}, "Text", "The sequence's split, or all."}});
  return table;
}

RecordTable FrameRecords() {
  return Keyed(
      {"frames",
       "Every frame that has a pose. Camera axes are x right, y down, z forward.",
       {{{"frame"}, "Integer", "Its number in the video, from 0."},
        {{"time_ns"}, "Integer", "Its time as recorded, in nanoseconds."},
        {{"segment"}, "Integer", "Each segment has a world and a scale of its own."},
        {{"metric"}, "Boolean", "Whether the segment's unit is the metre."},
        {{"qw", "qx", "qy", "qz", "tx", "ty", "tz"},
         "Float",
         "The world-to-camera pose, with a Hamilton quaternion."},
        {{"down_x", "down_y", "down_z"}, "Float", "The unit vector of gravity, in camera axes."},
        {{"down_sigma_deg"}, "Float", "The expected root-mean-square angle of gravity's error."},
        {{"model"}, "Text", "COLMAP's camera model: OPENCV or OPENCV_FISHEYE."},
        {{"width", "height"}, "Integer", "The image's size in pixels."},
        {{"fx", "fy", "cx", "cy"}, "Float", "In pixels; the first one's centre is (0.5, 0.5)."},
        {{"d1", "d2", "d3", "d4"}, "Float", "The model's distortion terms, in its order."}}});
}

RecordTable PairRecords() {
  return Keyed(
      {"pairs",
       "Pairs of frames, with their relative pose.",
       {{{"frame1", "frame2"}, "Integer", "The frames' numbers."},
        {{"qw", "qx", "qy", "qz", "tx", "ty", "tz"}, "Float", "Takes camera 1 to camera 2."},
        {{"rotation_sigma_deg", "translation_sigma_deg"}, "Float", "The pose's expected error."},
        {{"short_baseline"}, "Boolean", "The translation is too short to have a direction."},
        {{"overlap"}, "Float", "The smaller share of one frame's scene that the other sees."},
        {{"parallax_deg"}, "Float", "The median angle between the rays to a shared point."}}});
}

Table Open(const Job& job, const RecordTable& table) {
  std::vector<std::string_view> names;
  for (const Columns& columns : table.columns) {
    names.insert(names.end(), columns.names.begin(), columns.names.end());
  }
  return {job, table.File(), fmt::to_string(fmt::join(names, ",")), false};
}

std::string CameraCells(const Scene& scene, int frame) {
  if (scene.views().empty()) return ",,,,,,,,,,";
  const Camera& camera = scene.CameraAt(frame);
  const Lens lens = LensOf(camera);
  return fmt::format("{},{},{},{},{},{}", lens.fisheye ? "OPENCV_FISHEYE" : "OPENCV", camera.width,
                     camera.height, JoinNumbers(lens.focal_px, ","),
                     JoinNumbers(lens.centre_px, ","), JoinNumbers(lens.distortion, ","));
}

}  // namespace

std::vector<RecordTable> RecordTables() { return {FrameRecords(), PairRecords()}; }

void WriteRecords(const Job& job, int sequence_id, std::string_view split) {
  Table frames = Open(job, FrameRecords());
  for (int k = 0; k < std::ssize(job.scene.frames()); ++k) {
    const FrameInfo& frame = job.scene.frames()[k];
    if (!frame.posed) continue;
    frames.Add(fmt::format("{},{},{},{},{},{:d},{},{},{},{}", sequence_id, split, k, frame.time_ns,
                           frame.posed->segment, frame.metric,
                           JoinPose(frame.posed->cam_from_world, ","),
                           frame.down ? JoinNumbers(*frame.down, ",") : ",,",
                           CsvNumber(frame.down_sigma_deg), CameraCells(job.scene, k)));
  }
  frames.Flush();
  if (job.pairs.empty()) return;
  Table pairs = Open(job, PairRecords());
  for (const Pair& pair : job.pairs) {
    pairs.Add(fmt::format("{},{},{},{},{},{},{},{:d},{},{}", sequence_id, split, pair.frame1,
                          pair.frame2, JoinPose(pair.cam2_from_cam1, ","),
                          CsvNumber(pair.rotation_sigma_deg), CsvNumber(pair.translation_sigma_deg),
                          pair.short_baseline, CsvNumber(pair.overlap),
                          CsvNumber(pair.parallax_deg)));
  }
  pairs.Flush();
}

}  // namespace plumbline::exports
