
#include <map>

#include "capture/camera/geometry.h"
#include "capture/files/numbers.h"
#include "capture/files/text.h"
#include "capture/formats/format.h"
#include "capture/logs/samples.h"
#include "schema/error.h"
#include "schema/units.h"

namespace plumbline::capture {
namespace {

namespace fs = std::filesystem;

// The "key,value" lines above the table; "key=value" in the format's first draft.
std::map<std::string, std::string> ReadSettings(std::string_view text) {
  std::map<std::string, std::string> settings;
  while (!text.empty()) {
    const std::string_view line = TakeLine(text);
    const std::size_t delimiter = line.find_first_of(",;\t=");
    if (delimiter == std::string_view::npos) continue;
    const std::vector<std::string_view> cells = SplitCells(line, line[delimiter]);
    const std::string key = Lower(cells[0]);
    if (key == "t" || key == "time") break;
    if (cells.size() > 1) settings[key] = cells[1];
  }
  return settings;
}

std::optional<double> Setting(const std::map<std::string, std::string>& settings,
                              const std::string& key, const Table& table) {
  if (!settings.contains(key)) return std::nullopt;
  const std::string& text = settings.at(key);
  if (const auto number = ParseNumber(text, Contains(text, ",") ? ',' : '.')) return number;
  throw Error(table.file(), key + " is " + Excerpt(text), "write it as a number");
}

// The gyro's prefix is g, or r from RunCam.
std::vector<ImuSample> ReadCounts(const Table& table, const std::string& prefix, double tick_ns,
                                  Intake& intake) {
  return intake.ReadSamples(table, {table.Require({"t", "time"}),
                                    {table.Require({prefix + "x"}), table.Require({prefix + "y"}),
                                     table.Require({prefix + "z"})},
                                    tick_ns});
}

// Gyroflow takes a number, a name or an angle.
std::optional<ShutterDirection> ReadoutDirection(
    const std::map<std::string, std::string>& settings) {
  const auto setting = settings.find("frame_readout_direction");
  const std::string name = setting == settings.end() ? "0" : Lower(setting->second);
  if (name == "0" || name == "toptobottom") return ShutterDirection::kDown;
  if (name == "1" || name == "bottomtotop" || name == "180") return ShutterDirection::kUp;
  if (name == "2" || name == "lefttoright" || name == "270") return ShutterDirection::kRight;
  if (name == "3" || name == "righttoleft" || name == "90") return ShutterDirection::kLeft;
  return std::nullopt;
}

}  // namespace

bool IsGcsv(const fs::path& path) {
  const std::string start = PeekText(path);
  std::string_view lines = start;
  const std::string title = PlainName(TakeLine(lines));
  return title == "gyroflowimulog" || title == "cameraimulog" || path.extension() == ".gcsv";
}

void ReadGcsv(const fs::path& path, Intake& intake) {
  if (!intake.log.empty())
    throw Error(path, "another log lies beside it", "name the right one with --imu");
  const std::string text = intake.ReadText(intake.log = path);
  const auto settings = ReadSettings(text);
  const Table table(path, text);
  const std::string letters = settings.contains("orientation") ? settings.at("orientation") : "xzY";
  const std::optional<Eigen::Matrix3d> oriented_from_raw = ParseAxes(letters);
  if (!oriented_from_raw) {
    throw Error(path, "the orientation is " + Excerpt(letters), "name each axis once, as in YxZ");
  }
  Recording& recording = intake.recording;
  recording.format = "gcsv";
  std::vector<ImuSample>& gyro = recording.imu.gyro_rad_s;
  std::vector<ImuSample>& accel = recording.imu.accel_m_s2;
  const double tick_ns = kSecondNs * Setting(settings, "tscale", table).value_or(0.001);
  gyro = ReadCounts(table, table.Find({"gx"}) || !table.Find({"rx"}) ? "g" : "r", tick_ns, intake);
  if (table.Find({"ax"})) accel = ReadCounts(table, "a", tick_ns, intake);
  RestoreSigns(gyro, accel);
  for (const auto& [samples, scale] : {std::pair(&gyro, "gscale"), {&accel, "ascale"}}) {
    Scale(*samples, Setting(settings, scale, table).value_or(1));
    for (ImuSample& sample : *samples) sample.value = *oriented_from_raw * sample.value;
  }
  if (IsInG(accel)) Scale(accel, kStandardGravity);  // The format asks for g; some apps write m/s².
  intake.DeclareUnits(AccelSign::kUp);
  intake.export_with_gravity = "a .gcsv that has the columns ax, ay and az, with gravity in them";
  recording.imu.nominal_cam_from_imu = PhoneMount(false);  // Gyroflow's axes are a phone's.
  const double readout_ms = Setting(settings, "frame_readout_time", table).value_or(0);
  const std::optional<ShutterDirection> direction = ReadoutDirection(settings);
  if (readout_ms > 0 && direction) recording.shutter = {readout_ms / 1000, *direction};
}

}  // namespace plumbline::capture
