#include "export/formats/tables.h"

#include <fmt/ranges.h>

#include <algorithm>

#include "common/scores/difficulty.h"
#include "export/output/text.h"

namespace plumbline::exports {

Table::Table(const Job& job, std::filesystem::path file, std::string_view header, bool key_column)
    : output_(job.output),
      file_(std::move(file)),
      key_(key_column ? CsvText(job.scene.name()) + "," : "") {
  if (!output_.Has(file_)) pending_ = fmt::format("{}{}\n", key_column ? "sequence," : "", header);
}

void Table::Add(std::string_view row) {
  pending_.append(key_).append(row).append("\n");
  if (pending_.size() > 1 << 20) Flush();
}

void Table::Flush() {
  output_.Append(file_, pending_);
  pending_.clear();
}

void WriteCameraTable(const Job& job, const std::filesystem::path& file, bool key_column) {
  Table table(job, file, "camera,model,width,height,fx,fy,cx,cy,k1,k2,p1,p2,k3,k4", key_column);
  int number = 0;
  for (const View& view : job.scene.views()) {
    const Camera& camera = view.camera();
    const Lens lens = LensOf(camera);
    table.Add(fmt::format("{},{},{},{},{},{},{},{}{}{}", number++, ToString(camera.model),
                          camera.width, camera.height, JoinNumbers(lens.focal_px, ","),
                          JoinNumbers(lens.centre_px, ","),
                          JoinNumbers(lens.distortion.head<2>(), ","), lens.fisheye ? "0,0," : "",
                          JoinNumbers(lens.distortion.tail<2>(), ","), lens.fisheye ? "" : ",0,0"));
  }
  table.Flush();
}

int NumberIn(std::span<const int> frames, int frame) {
  return frames.empty()
             ? frame
             : static_cast<int>(std::ranges::lower_bound(frames, frame) - frames.begin());
}

void WritePairTable(const Job& job, std::span<const Pair> pairs, std::span<const int> frames,
                    const std::filesystem::path& file, bool key_column) {
  Table table(job, file,
              "frame1,frame2,qw,qx,qy,qz,tx,ty,tz,rotation_sigma_deg,translation_sigma_deg,"
              "short_baseline,overlap,parallax_deg,rotation_deg,difficulty",
              key_column);
  for (const Pair& pair : pairs) {
    table.Add(fmt::format("{},{},{},{},{},{:d},{},{},{},{}", NumberIn(frames, pair.frame1),
                          NumberIn(frames, pair.frame2), JoinPose(pair.cam2_from_cam1, ","),
                          CsvNumber(pair.rotation_sigma_deg), CsvNumber(pair.translation_sigma_deg),
                          pair.short_baseline, CsvNumber(pair.overlap),
                          CsvNumber(pair.parallax_deg), RotationDeg(pair),
                          ToString(common::DifficultyOf(pair))));
  }
  table.Flush();
}

void WriteMatchTable(const Job& job, std::span<const Pair> pairs, std::span<const int> frames,
                     const std::filesystem::path& file, bool key_column) {
  Table table(job, file, "frame1,frame2,x1,y1,x2,y2", key_column);
  int unmatched = 0;
  for (const Pair& pair : pairs) {
    job.Reached("matches", pair.frame1);
    const std::vector<Match> matches = job.scene.Matches(pair);
    unmatched += matches.empty();
    for (const Match& match : matches) {
      table.Add(fmt::format("{},{},{:.3f},{:.3f},{:.3f},{:.3f}", NumberIn(frames, pair.frame1),
                            NumberIn(frames, pair.frame2), match.pixel1.x(), match.pixel1.y(),
                            match.pixel2.x(), match.pixel2.y()));
    }
  }
  table.Flush();
  if (unmatched > 0 && !job.scene.views().empty()) {
    job.Warn(fmt::format("{} has no matches for {}", file.string(), Count(unmatched, "pair")));
  }
}

std::string PointCloud(std::span<const Point> points, const TrackColours* colours) {
  std::string text = fmt::format(
      "ply\nformat ascii 1.0\nelement vertex {}\n"
      "property float x\nproperty float y\nproperty float z\n{}end_header\n",
      points.size(),
      colours ? "property uchar red\nproperty uchar green\nproperty uchar blue\n" : "");
  for (const Point& point : points) {
    const Eigen::Vector3f position = point.position.cast<float>();
    text += fmt::format("{} {} {}", position.x(), position.y(), position.z());
    if (colours) text += fmt::format(" {}", fmt::join(colours->Of(point.track), " "));
    text += '\n';
  }
  return text;
}

}  // namespace plumbline::exports
