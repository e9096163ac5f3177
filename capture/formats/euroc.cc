
#include "capture/camera/calibration.h"
#include "capture/camera/geometry.h"
#include "capture/files/document.h"
#include "capture/formats/format.h"
#include "capture/intake/frame_times.h"
#include "capture/logs/table_log.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

Folder Body(const Folder& folder) { return folder.Has("mav0") ? Folder(folder / "mav0") : folder; }

bool IsEuroc(const Folder& folder) {
  const Folder body = Body(folder);
  return body.Has("cam0") && body.Has("imu0");
}

std::optional<Eigen::Quaterniond> BodyFromSensor(const Folder& sensor, Intake& intake) {
  const std::optional<fs::path> file = sensor.Find({"sensor.yaml"});
  if (!file) return std::nullopt;
  const Node yaml = ParseYaml(intake.ReadText(*file), *file);
  if (yaml.Find({"T_BS"}) == nullptr) return std::nullopt;
  return RotationIn(yaml["T_BS"]["data"].Numbers(16), 4, *file);
}

void ReadEuroc(const Folder& folder, Intake& intake) {
  const Folder camera(Body(folder) / "cam0");
  const Folder imu(Body(folder) / "imu0");
  ReadTableLog({imu / "data.csv"}, intake);
  intake.DeclareUnits(AccelSign::kUp);
  const Table list = intake.ReadTable(camera / "data.csv");
  if (intake.options.video.empty() && list.columns().size() > 1) {
    UseListedImages(list, 0, 1, camera / "data", intake);
  } else {
    intake.OpenVideo(camera / "data");
    UseFrameTable(list, {}, intake);
  }
  if (const auto body_from_cam = BodyFromSensor(camera, intake)) {
    intake.recording.imu.nominal_cam_from_imu =
        body_from_cam->conjugate() *
        BodyFromSensor(imu, intake).value_or(Eigen::Quaterniond::Identity());
  }
  if (camera.Has("sensor.yaml")) intake.SetLens(LensOf(ReadCalibration(camera / "sensor.yaml")));
}

}  // namespace

const Format kEuroc{"euroc", IsEuroc, ReadEuroc};

}  // namespace plumbline::capture
