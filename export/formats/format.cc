#include "export/formats/format.h"

#include "export/formats/images.h"
#include "export/output/text.h"
#include "schema/units.h"

namespace plumbline::exports {

std::vector<const Pair*> PairsWithDirection(const Job& job) {
  std::vector<const Pair*> pairs;
  for (const Pair& pair : job.pairs) {
    if (!pair.short_baseline && !pair.cam2_from_cam1.translation.isZero(0)) pairs.push_back(&pair);
  }
  if (pairs.size() < job.pairs.size()) {
    job.Warn(fmt::format(
        "left out {} whose baseline is too short to define a direction; a larger --gap keeps more",
        Count(job.pairs.size() - pairs.size(), "pair")));
  }
  return pairs;
}

double RotationDeg(const Pair& pair) { return ToDegrees(Log(pair.cam2_from_cam1.rotation).norm()); }

void WriteGravityLists(const Job& job, std::span<const int> frames,
                       const std::filesystem::path& folder) {
  std::string gravity;
  std::string sigmas;
  for (const int k : frames) {
    const FrameInfo& frame = job.scene.frames()[k];
    const std::string name = ImageName(job, k);
    if (frame.down) gravity += fmt::format("{} {}\n", name, JoinNumbers(*frame.down, " "));
    if (frame.down_sigma_deg) sigmas += fmt::format("{} {}\n", name, *frame.down_sigma_deg);
  }
  job.output.Append(folder / "gravity.txt", gravity);
  job.output.Append(folder / "gravity_sigma.txt", sigmas);
}

}  // namespace plumbline::exports
