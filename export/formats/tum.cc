#include "export/formats/format.h"
#include "export/output/text.h"

namespace plumbline::exports {
namespace {

constexpr std::string_view kTumLayout =
    R"(One TUM trajectory for each segment, as `evo_traj tum` reads it. Times are the frames' own, as
recorded, in seconds.

| File | Content |
|---|---|
| `STEM/trajectory_SEGMENT.txt` | `timestamp tx ty tz qx qy qz qw`: **camera-to-world**, so the translation is the camera's centre |
| `STEM/gravity.txt` | `timestamp gx gy gz`: `down`, for every frame that has it |
| `STEM/gravity_sigma.txt` | `timestamp sigma_deg`: the sigma of `down`, where it is known |
)";

// Without a double, which cannot hold the nanoseconds of a Unix time.
std::string Seconds(std::int64_t time_ns) {
  constexpr std::int64_t kSecond = 1'000'000'000;
  return fmt::format("{}{}.{:09}", time_ns < 0 ? "-" : "", std::abs(time_ns / kSecond),
                     std::abs(time_ns % kSecond));
}

Written WriteTum(const Job& job) {
  const Scene& scene = job.scene;
  Written written;
  for (const std::vector<int>& frames : scene.Segments()) {
    std::string text = "# timestamp tx ty tz qx qy qz qw\n";
    for (const int frame : frames) {
      const Pose world_from_cam = Inverse(scene.CamFromWorld(frame));
      text += fmt::format("{} {} {}\n", Seconds(scene.frames()[frame].time_ns),
                          JoinNumbers(world_from_cam.translation, " "),
                          JoinNumbers(world_from_cam.rotation.coeffs(), " "));
    }
    job.output.Append(
        fmt::format("{}/trajectory_{}.txt", scene.stem(), scene.SegmentAt(frames.front())), text);
    written.frames += static_cast<int>(frames.size());
  }
  std::string gravity = "# timestamp gx gy gz\n";
  std::string sigmas = "# timestamp sigma_deg\n";
  for (const FrameInfo& frame : scene.frames()) {
    if (frame.down) {
      gravity += fmt::format("{} {}\n", Seconds(frame.time_ns), JoinNumbers(*frame.down, " "));
    }
    if (frame.down_sigma_deg) {
      sigmas += fmt::format("{} {}\n", Seconds(frame.time_ns), *frame.down_sigma_deg);
    }
  }
  job.output.Append(scene.stem() + "/gravity.txt", gravity);
  job.output.Append(scene.stem() + "/gravity_sigma.txt", sigmas);
  return written;
}

}  // namespace

Format TumFormat() {
  return {.name = "tum",
          .layout = kTumLayout,
          .write = WriteTum,
          .has_pairs = false,
          .has_pictures = false};
}

}  // namespace plumbline::exports
