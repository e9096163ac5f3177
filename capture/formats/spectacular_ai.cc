#include <exception>

#include "capture/camera/geometry.h"
#include "capture/files/document.h"
#include "capture/files/limits.h"
#include "capture/files/numbers.h"
#include "capture/files/text.h"
#include "capture/formats/format.h"
#include "capture/intake/frame_times.h"
#include "capture/logs/samples.h"
#include "schema/error.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

// Other loggers use the file's name too.
bool IsSpectacularAi(const Folder& folder) {
  if (!folder.Has("data.jsonl")) return false;
  std::string start = PeekText(folder / "data.jsonl");
  std::erase(start, ' ');
  return Contains(start, "\"sensor\":{") || Contains(start, "\"frames\":") ||
         folder.Has("calibration.json");
}

struct Lines {
  std::map<int, RecordedFrame> frames;
  std::optional<Node> first_frame;  // Its parameters override the calibration file's.
};

// A frame without one is still a frame, so this never throws.
std::optional<Lens> PinholeOf(const Node& frame) {
  const Node* camera = frame.Find({"cameraParameters", "calibration"});
  if (camera == nullptr) return std::nullopt;
  std::vector<double> pinhole;
  for (const char* key : {"focalLengthX", "focalLengthY", "principalPointX", "principalPointY"}) {
    const Node* value = camera->Find({key});
    const std::optional<double> number = value != nullptr ? ParseNumber(value->text) : std::nullopt;
    if (!number) return std::nullopt;
    pinhole.push_back(*number);
  }
  return LensFromOpenCv(pinhole);
}

void ReadLine(const Node& line, ImuLog& imu, Lines& lines) {
  if (const Node* sensor = line.Find({"sensor"})) {
    const std::string type = PlainName((*sensor)["type"].text);
    if (type != "gyroscope" && type != "accelerometer") return;
    (type == "gyroscope" ? imu.gyro_rad_s : imu.accel_m_s2)
        .push_back(
            {line["time"].SecondsAsNs(), Eigen::Vector3d((*sensor)["values"].Numbers(3).data())});
  } else if (const Node* frames = line.Find({"frames"})) {
    for (const Node& frame : frames->children) {
      const Node* camera = frame.Find({"cameraInd"});
      if (camera != nullptr && camera->Count() != 0) continue;
      // A line may lack a camera, so each camera's own count comes before the line's.
      const auto own = [&](std::string_view key) -> const Node& {
        return (frame.Find({key}) != nullptr ? frame : line)[key];
      };
      const RecordedFrame recorded{.time_ns = own("time").SecondsAsNs(),
                                   .logged_lens = PinholeOf(frame)};
      lines.frames[own("number").Count()] = recorded;
      if (!lines.first_frame) lines.first_frame = frame;
    }
  }
}

Lines ReadLines(Intake& intake) {
  const std::string text = intake.ReadText(intake.log);
  Lines lines;
  int number = 0;
  std::vector<int> skipped;
  std::exception_ptr first_fault;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view line = Trim(TakeLine(rest));
    const std::string where = intake.log.string() + ":" + std::to_string(++number);
    if (std::ssize(line) > kMaxLineBytes || number > kMaxRows) {
      throw Error(where, "the limit of 1 MiB a line or 20 million lines is passed",
                  "use the file as the app wrote it");
    }
    if (line.empty() || line.starts_with('#')) continue;
    try {
      ReadLine(ParseJson(line, where), intake.recording.imu, lines);
    } catch (const Error&) {
      if (skipped.empty()) first_fault = std::current_exception();
      skipped.push_back(number);
    }
  }
  if (!skipped.empty()) {
    if (lines.frames.empty() || !IsMostlyRead(number - skipped.size(), skipped.size())) {
      std::rethrow_exception(first_fault);
    }
    ReportSkipped(intake.log, static_cast<int>(skipped.size()), skipped.front(),
                  intake.recording.findings);
  }
  Tidy(intake.recording.imu.gyro_rad_s);
  Tidy(intake.recording.imu.accel_m_s2);
  return lines;
}

// Terms that our models lack are left out, since this is only a start.
void SetLens(const Node& camera, Intake& intake) {
  if (camera.Find({"focalLengthX"}) == nullptr || camera.Find({"principalPointX"}) == nullptr)
    return;
  const Node* width = camera.Find({"imageWidth"});
  if (width != nullptr && width->Number() != intake.recording.width) return;
  const Node* name = camera.Find({"model", "distortionModel"});
  const std::string model = name != nullptr ? PlainName(name->text) : "pinhole";
  const Node* terms = camera.Find({"distortionCoefficients"});
  std::vector<double> distortion = terms != nullptr ? terms->Numbers() : std::vector<double>();
  const bool fisheye = model == "kannalabrandt4";
  if (model == "pinhole") distortion.resize(2);
  if (!fisheye && model != "pinhole" && model != "brownconrady") return;
  const std::vector<double> pinhole = {
      camera["focalLengthX"].Number(), camera["focalLengthY"].Number(),
      camera["principalPointX"].Number(), camera["principalPointY"].Number()};
  Lens lens = LensFromOpenCv(pinhole, distortion);
  lens.fisheye = fisheye;
  // A frame that says nothing of distortion keeps the calibration file's.
  if (name == nullptr && terms == nullptr && intake.recording.nominal_camera) {
    const Lens calibrated = LensOf(*intake.recording.nominal_camera);
    lens.fisheye = calibrated.fisheye;
    lens.distortion = calibrated.distortion;
  }
  intake.SetLens(lens);
}

void SetMount(const Node& camera, Intake& intake) {
  if (const Node* matrix = camera.Find({"imuToCamera", "imuToCameraMatrix"})) {
    intake.recording.imu.nominal_cam_from_imu = RotationIn(matrix->Numbers(16), 4, *camera.where);
  }
}

void ReadSpectacularAi(const Folder& folder, Intake& intake) {
  intake.log = folder / "data.jsonl";
  const Lines lines = ReadLines(intake);
  intake.DeclareUnits(AccelSign::kUp);
  const std::vector<fs::path> videos = folder.Videos();  // Other cameras' are data2 and so on.
  const auto own = std::ranges::find(
      videos, "data", [](const fs::path& video) { return Lower(video.stem().native()); });
  intake.OpenVideo(own != videos.end() ? *own : folder / "data.mp4");
  UseNumberedFrames(intake.log, lines.frames, 0, intake);
  if (const std::optional<fs::path> file = folder.Find({"calibration.json"})) {
    const Node calibration = ParseJson(intake.ReadText(*file), *file);
    SetLens(calibration["cameras"].First(), intake);
    SetMount(calibration["cameras"].First(), intake);
  }
  SetMount(*lines.first_frame, intake);
  if (const Node* camera = lines.first_frame->Find({"cameraParameters", "calibration"}))
    SetLens(*camera, intake);
}

}  // namespace

const Format kSpectacularAi{"spectacular-ai", IsSpectacularAi, ReadSpectacularAi};

}  // namespace plumbline::capture
