#include "export/formats/format.h"
#include "export/formats/tables.h"
#include "export/output/text.h"

namespace plumbline::exports {
namespace {

constexpr std::string_view kCsvLayout =
    R"(UTF-8 tables, joined by `sequence` and frame number. An empty cell is unknown. Text that a
spreadsheet would run as a formula starts with an added apostrophe.

| File | Content |
|---|---|
| `sequences.csv` | Verdict, source of gravity, time offset and readout time |
| `cameras.csv` | Intrinsics. A model's unused coefficients are 0 |
| `frames.csv` | Every frame's times, camera, segment, pose, `down` and its sigma, `down_sigma_deg`. `metric` is 1 where the unit is the metre |
| `pairs.csv` | Each pair's relative pose, its uncertainty, and how hard it is: `overlap`, `parallax_deg`, `rotation_deg`, `difficulty` |
| `matches.csv` | The pairs' matches, in pixels |
| `findings.csv` | What was noticed about each sequence |
)";

void WriteSequence(const Job& job) {
  const Sequence& sequence = job.scene.stored();
  const ImuAlignment alignment = FinestAlignment(sequence);
  const std::optional<Shutter>& shutter = sequence.reconstruction->shutter;
  Table table(job, "sequences.csv",
              "verdict,gravity,gravity_source,time_offset_ns,time_offset_sigma_s,drift_ppm,"
              "readout_s",
              true);
  table.Add(fmt::format(
      "{},{},{},{},{},{},{}", sequence.validation ? ToString(sequence.validation->verdict) : "",
      ToString(job.options.gravity), ToString(sequence.recording.gravity_source),
      CsvNumber(alignment.offset_ns), CsvNumber(alignment.offset_sigma_s),
      CsvNumber(alignment.drift_ppm), shutter ? fmt::to_string(shutter->readout_s) : ""));
  table.Flush();
}

std::string PoseCells(const Scene& scene, const FrameInfo& frame) {
  if (!frame.posed) return ",,,,,,,,,";
  return fmt::format(
      "{},{},{},{:d}", scene.views().empty() ? "" : fmt::to_string(frame.posed->camera),
      frame.posed->segment, JoinPose(frame.posed->cam_from_world, ","), frame.metric);
}

void WriteFrames(const Job& job) {
  Table table(job, "frames.csv",
              "frame,time_ns,imu_time_ns,camera,segment,qw,qx,qy,qz,tx,ty,tz,metric,"
              "down_x,down_y,down_z,down_sigma_deg",
              true);
  int number = 0;
  for (const FrameInfo& frame : job.scene.frames()) {
    table.Add(fmt::format("{},{},{},{},{},{}", number++, frame.time_ns,
                          CsvNumber(frame.imu_time_ns), PoseCells(job.scene, frame),
                          frame.down ? JoinNumbers(*frame.down, ",") : ",,",
                          CsvNumber(frame.down_sigma_deg)));
  }
  table.Flush();
}

void WriteFindings(const Job& job) {
  Table table(job, "findings.csv", "code,severity,message,first_frame,last_frame", true);
  for (const Finding& finding : CurrentFindings(job.scene.stored())) {
    const std::optional<FrameRange>& frames = finding.frames;
    table.Add(fmt::format("{},{},{},{}", CsvText(finding.code), ToString(finding.severity),
                          CsvText(finding.message),
                          frames ? fmt::format("{},{}", frames->first, frames->last) : ","));
  }
  table.Flush();
}

Written WriteCsv(const Job& job) {
  WriteSequence(job);
  WriteCameraTable(job, "cameras.csv", true);
  WriteFrames(job);
  WritePairTable(job, job.pairs, {}, "pairs.csv", true);
  WriteMatchTable(job, job.pairs, {}, "matches.csv", true);
  WriteFindings(job);
  return {static_cast<int>(job.scene.frames().size()), static_cast<int>(job.pairs.size())};
}

}  // namespace

Format CsvFormat() {
  return {.name = "csv", .layout = kCsvLayout, .write = WriteCsv, .has_pictures = false};
}

}  // namespace plumbline::exports
