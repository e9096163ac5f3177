#include "tests/export/readers.h"

#include <map>
#include <nlohmann/json.hpp>
#include <opencv2/core/quaternion.hpp>
#include <opencv2/imgcodecs.hpp>
#include <sstream>

#include "tests/export/fixture.h"

namespace plumbline::exports {
namespace {

namespace fs = std::filesystem;
using Numbers = std::vector<double>;

struct ReadFrame {
  cv::Matx33d rotation;  // cam_from_world
  cv::Vec3d translation;
  ReadView view;
};

Numbers Parse(const Words& words, std::size_t first, std::size_t count) {
  Numbers numbers;
  for (std::size_t k = first; k < first + count; ++k) numbers.push_back(std::stod(words.at(k)));
  return numbers;
}

cv::Vec3d Vector(const Words& words, int first) { return cv::Vec3d(Parse(words, first, 3).data()); }
cv::Matx33d Matrix(const Words& words, int first) {
  return cv::Matx33d(Parse(words, first, 9).data());
}

// qw qx qy qz tx ty tz
ReadFrame QuaternionPose(const Words& words, int first) {
  const Numbers q = Parse(words, first, 4);
  return {cv::Quatd(q[0], q[1], q[2], q[3]).toRotMat3x3(), Vector(words, first + 4)};
}

// The first 12 numbers of a 3 × 4 or 4 × 4 matrix.
ReadFrame MatrixPose(const Numbers& numbers) {
  const cv::Matx34d matrix(numbers.data());
  return {matrix.get_minor<3, 3>(0, 0), cv::Vec3d(matrix.col(3).val)};
}

ReadFrame Inverted(const ReadFrame& pose) {
  return {pose.rotation.t(), -(pose.rotation.t() * pose.translation)};
}

ReadView ColmapCamera(const std::string& model, cv::Size size, Numbers p) {
  if (model != "PINHOLE" && model != "OPENCV") p.insert(p.begin(), p[0]);
  p.resize(8);
  return {{p[0], 0, p[2], 0, p[1], p[3], 0, 0, 1}, {p[4], p[5], p[6], p[7]}, size};
}

// width, height, fx, fy, cx, cy, k1, k2, p1, p2
ReadView TableCamera(const Words& row, int first) {
  return ColmapCamera("OPENCV", {std::stoi(row.at(first)), std::stoi(row.at(first + 1))},
                      Parse(row, first + 2, 8));
}

ReadPair Join(const ReadFrame& first, const ReadFrame& second) {
  const cv::Matx33d rotation = second.rotation * first.rotation.t();
  return {rotation, second.translation - rotation * first.translation, {first.view, second.view}};
}

std::vector<ReadPair> TenApart(const std::vector<ReadFrame>& frames) {
  std::vector<ReadPair> pairs;
  for (std::size_t k = 10; k < frames.size(); ++k) pairs.push_back(Join(frames[k - 10], frames[k]));
  return pairs;
}

std::vector<Words> Rows(const fs::path& csv) {
  std::vector<Words> rows = ReadWords(csv, ',');
  rows.erase(rows.begin());
  return rows;
}

// A pair listed with its own pose must agree with its frames.
void ExpectPose(const ReadPair& pair, const ReadFrame& listed) {
  if (cv::norm(pair.rotation - listed.rotation) + cv::norm(pair.translation - listed.translation) >
      1e-6) {
    throw std::runtime_error("a pair's pose is not that of its frames");
  }
}

// From the tables of pairs and matches, whose frame numbers start at `column`.
std::vector<ReadPair> TablePairs(const std::vector<ReadFrame>& frames, const std::string& prefix,
                                 int column) {
  const std::vector<Words> matches = Rows(prefix + "matches.csv");
  std::vector<ReadPair> pairs;
  for (const Words& row : Rows(prefix + "pairs.csv")) {
    ReadPair pair = Join(frames.at(std::stoi(row[column])), frames.at(std::stoi(row[column + 1])));
    ExpectPose(pair, QuaternionPose(row, column + 2));
    for (const Words& match : matches) {
      if (match[column] != row[column] || match[column + 1] != row[column + 1]) continue;
      const Numbers xy = Parse(match, column + 2, 4);
      pair.views[0].pixels.emplace_back(xy[0], xy[1]);
      pair.views[1].pixels.emplace_back(xy[2], xy[3]);
    }
    pairs.push_back(pair);
  }
  return pairs;
}

std::map<std::string, cv::Vec3d> GravityByName(const fs::path& path) {
  std::map<std::string, cv::Vec3d> gravity;
  for (const Words& line : ReadWords(path, ' ')) gravity[line[0]] = Vector(line, 1);
  return gravity;
}

cv::Mat ReadGrey(const fs::path& path) {
  cv::Mat image = cv::imread(path, cv::IMREAD_GRAYSCALE);
  if (image.empty()) throw std::runtime_error("no image at " + path.string());
  return image;
}

std::vector<ReadPair> ReadPhone(const fs::path& dir) {
  const std::vector<Words> cameras = Rows(dir / "extras/00_calibration.csv");
  const std::vector<Words> stamps = Rows(dir / "extras/00_timestamps.csv");
  const std::vector<cv::Mat> images =
      DecodeGrey(dir / "00/00.m4v", TableCamera(cameras.at(0), 2).size);
  const std::vector<Words> gravity = ReadWords(dir / "00/00_gravity.txt", '\t');
  std::vector<ReadFrame> frames;
  for (const Words& line : ReadWords(dir / "00/00_pose.txt", '\t')) {
    ReadFrame frame = MatrixPose(Parse(line, 0, 12));
    frame.translation = -(frame.rotation * frame.translation);
    frame.view = TableCamera(cameras.at(std::stoi(stamps.at(frames.size()).at(3))), 2);
    frame.view.down = Vector(gravity.at(frames.size()), 3);
    frame.view.image = images.at(frames.size());
    frames.push_back(frame);
  }
  return TablePairs(frames, dir / "extras/00_", 0);
}

std::vector<ReadPair> ReadCsv(const fs::path& dir) {
  std::vector<ReadFrame> frames;
  for (const Words& row : Rows(dir / "frames.csv")) {
    frames.push_back(QuaternionPose(row, 6));
    frames.back().view = TableCamera(Rows(dir / "cameras.csv").at(std::stoi(row[4])), 3);
    frames.back().view.down = Vector(row, 14);
  }
  return TablePairs(frames, dir / "", 1);
}

std::vector<ReadPair> ReadColmap(const fs::path& dir) {
  std::map<std::string, Words> cameras;
  for (const Words& line : ReadWords(dir / "sparse/0/cameras.txt", ' ')) cameras[line.at(0)] = line;
  const auto gravity = GravityByName(dir / "gravity.txt");
  const std::vector<Words> lines = ReadWords(dir / "sparse/0/images.txt", ' ');
  std::map<std::string, ReadFrame> frames;
  std::map<std::string, std::map<std::string, cv::Point2d>> features;  // By image, then 3D point.
  for (std::size_t k = 0; k < lines.size(); k += 2) {
    const std::string& name = lines[k].at(9);
    const Words& camera = cameras.at(lines[k].at(8));
    ReadFrame& frame = frames[name] = QuaternionPose(lines[k], 1);
    frame.view = ColmapCamera(camera[1], {std::stoi(camera[2]), std::stoi(camera[3])},
                              Parse(camera, 4, camera.size() - 4));
    frame.view.down = gravity.at(name);
    frame.view.image = ReadGrey(dir / "images" / name);
    const Words& seen = lines.at(k + 1);
    for (std::size_t n = 0; n < seen.size(); n += 3) {
      features[name][seen.at(n + 2)] = {std::stod(seen[n]), std::stod(seen[n + 1])};
    }
    features[name].erase("-1");
  }
  std::vector<ReadPair> pairs;
  for (const Words& line : ReadWords(dir / "relative_poses.txt", ' ')) {
    ExpectPose(Join(frames.at(line[0]), frames.at(line[1])), QuaternionPose(line, 2));
    // The other edges of the view graph are not pairs of the sample.
    if (std::distance(frames.find(line[0]), frames.find(line[1])) != 10) continue;
    ReadPair& pair = pairs.emplace_back(Join(frames.at(line[0]), frames.at(line[1])));
    for (const auto& [point, pixel] : features[line[0]]) {
      if (!features[line[1]].contains(point)) continue;
      pair.views[0].pixels.push_back(pixel);
      pair.views[1].pixels.push_back(features[line[1]][point]);
    }
  }
  return pairs;
}

std::vector<ReadPair> ReadPosebench(const fs::path& dir) {
  const TempDir scratch;
  RunOk({PLUMBLINE_PYTHON, SourcePath("tests/export/read_posebench.py"),
         dir / "relative/plumbline.h5", scratch / "pairs.json"});
  std::vector<ReadPair> pairs;
  for (const auto& group : nlohmann::json::parse(ReadText(scratch / "pairs.json"))) {
    ReadPair pair{cv::Matx33d(group["R"].get<Numbers>().data()),
                  cv::Vec3d(group["t"].get<Numbers>().data())};
    for (int k = 0; k < 2; ++k) {
      const auto& side = group["sides"][k];
      pair.views[k] = ColmapCamera(side["model"], {side["width"], side["height"]}, side["params"]);
      pair.views[k].down = cv::Vec3d(side["gravity"].get<Numbers>().data());
      for (const auto& pixel : side["pixels"])
        pair.views[k].pixels.emplace_back(pixel[0], pixel[1]);
    }
    pairs.push_back(pair);
  }
  return pairs;
}

std::vector<ReadPair> ReadPairList(const fs::path& dir, bool superglue) {
  const auto gravity = GravityByName(dir / "gravity.txt");
  std::vector<ReadPair> pairs;
  for (const Words& line :
       ReadWords(dir / (superglue ? "pairs_with_gt.txt" : "pairs_calibrated.txt"), ' ')) {
    if (line.size() != (superglue ? 38 : 32)) throw std::runtime_error("wrong number of fields");
    const ReadFrame pose =
        superglue ? MatrixPose(Parse(line, 22, 16)) : ReadFrame{Matrix(line, 20), Vector(line, 29)};
    ReadPair pair{pose.rotation, pose.translation};
    for (int k = 0; k < 2; ++k) {
      ReadView& view = pair.views[k];
      view.intrinsics = Matrix(line, (superglue ? 4 : 2) + 9 * k);
      if (superglue) view.intrinsics += cv::Matx33d(0, 0, 0.5, 0, 0, 0.5, 0, 0, 0);
      view.down = gravity.at(line[k]);
      view.image = ReadGrey(dir / "images" / line[k]);
      view.size = view.image.size();
    }
    pairs.push_back(pair);
  }
  return pairs;
}

std::vector<ReadPair> ReadNerfstudio(const fs::path& dir) {
  const auto scene = nlohmann::json::parse(ReadText(dir / "transforms.json"));
  const cv::Matx33d flip = cv::Matx33d::diag({1, -1, -1});
  std::vector<ReadFrame> frames;
  for (const auto& entry : scene["frames"]) {
    Numbers matrix;
    for (const auto& row : entry["transform_matrix"]) {
      for (const double value : row) matrix.push_back(value);
    }
    ReadFrame world_from_cam = MatrixPose(matrix);
    world_from_cam.rotation = world_from_cam.rotation * flip;
    ReadFrame& frame = frames.emplace_back(Inverted(world_from_cam));
    const nlohmann::json& lens = entry.contains("fl_x") ? entry : scene;
    Numbers params;
    for (const char* key : {"fl_x", "fl_y", "cx", "cy", "k1", "k2", "p1", "p2"}) {
      params.push_back(lens.at(key));
    }
    frame.view = ColmapCamera(scene["camera_model"], {lens["w"], lens["h"]}, params);
    frame.view.down = flip * cv::Vec3d(entry["down"].get<Numbers>().data());
    frame.view.image = ReadGrey(dir / entry["file_path"].get<std::string>());
  }
  return TenApart(frames);
}

std::vector<ReadPair> ReadTum(const fs::path& dir) {
  const auto gravity = GravityByName(dir / "gravity.txt");
  std::vector<ReadFrame> frames;
  for (const Words& w : ReadWords(dir / "trajectory_0.txt", ' ')) {
    if (w.size() != 8) throw std::runtime_error("wrong number of fields");
    frames.push_back(Inverted(QuaternionPose({w[7], w[4], w[5], w[6], w[1], w[2], w[3]}, 0)));
    frames.back().view.down = gravity.at(w[0]);
  }
  return TenApart(frames);
}

}  // namespace

std::vector<Words> ReadWords(const fs::path& path, char separator) {
  std::vector<Words> lines;
  std::istringstream text(ReadText(path));
  for (std::string line; std::getline(text, line);) {
    if (line.starts_with('#')) continue;
    Words& words = lines.emplace_back(1);
    for (const char c : line) {
      if (c == separator) {
        words.emplace_back();
      } else {
        words.back() += c;
      }
    }
  }
  return lines;
}

std::vector<cv::Mat> DecodeGrey(const fs::path& video, cv::Size size, bool apply_rotation_tag) {
  const TempDir scratch;
  const std::string complaints =
      RunOk({"ffmpeg", "-v", "error", "-autorotate", apply_rotation_tag ? "1" : "0", "-i", video,
             "-pix_fmt", "gray", "-f", "rawvideo", scratch / "raw"});
  if (!complaints.empty()) throw std::runtime_error(complaints);
  std::string raw = ReadText(scratch / "raw");
  std::vector<cv::Mat> frames;
  for (std::size_t at = 0; at + size.area() <= raw.size(); at += size.area()) {
    frames.push_back(cv::Mat(size, CV_8U, &raw[at]).clone());
  }
  return frames;
}

std::vector<ReadPair> ReadExport(const std::string& format, const fs::path& dir) {
  if (format == "phone") return ReadPhone(dir);
  if (format == "colmap") return ReadColmap(dir / "walk");
  if (format == "posebench") return ReadPosebench(dir);
  if (format == "superglue") return ReadPairList(dir, true);
  if (format == "glue-factory") return ReadPairList(dir, false);
  if (format == "nerfstudio") return ReadNerfstudio(dir / "walk/0");
  if (format == "tum") return ReadTum(dir / "walk");
  if (format == "csv") return ReadCsv(dir);
  throw std::invalid_argument("no reader for " + format);
}

}  // namespace plumbline::exports
