// The whole robust estimate against OpenCV's, on the same pairs with the same threshold and
// confidence. Times are CPU time on one thread; OpenCV's leaves out recoverPose.
// Usage: solvers_robust                      synthetic pairs with 50% outliers
//        solvers_robust DATASET.db [down|fused_down] [THRESHOLD_PX]

#include "solvers/robust.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <ctime>
#include <functional>
#include <opencv2/calib3d.hpp>

#include "tests/benchmarks/solvers/dataset_pairs.h"

namespace plumbline::two_view {
namespace {

struct Outcome {
  std::optional<RelativePose> pose;
  std::clock_t ticks = 0;
};

struct Contender {
  const char* name;
  std::function<Outcome(const Scene&, double threshold_rad)> run;
  std::vector<double> rotation_deg;
  std::vector<double> translation_deg;
  std::clock_t ticks = 0;
  int failures = 0;
};

Contender Ours(const char* name, const RobustOptions& base) {
  return {name, [base](const Scene& scene, double threshold_rad) {
            RobustOptions options = base;
            options.threshold_rad = threshold_rad;
            const std::clock_t start = std::clock();
            const RobustEstimate estimate =
                EstimateRelativePose(scene.pairs, scene.gravity, options);
            return Outcome{estimate.cam2_from_cam1, std::clock() - start};
          }};
}

Outcome RunOpenCv(const Scene& scene, double threshold_rad) {
  if (scene.pairs.size() < 6) return {};
  std::vector<cv::Point2d> pixels1, pixels2;
  for (const RayPair& pair : scene.pairs) {
    pixels1.emplace_back(kFocalPx * pair.ray1.x() / pair.ray1.z(),
                         kFocalPx * pair.ray1.y() / pair.ray1.z());
    pixels2.emplace_back(kFocalPx * pair.ray2.x() / pair.ray2.z(),
                         kFocalPx * pair.ray2.y() / pair.ray2.z());
  }
  const cv::Matx33d camera(kFocalPx, 0, 0, 0, kFocalPx, 0, 0, 0, 1);
  cv::Mat mask;
  const std::clock_t start = std::clock();
  const cv::Mat essential =
      cv::findEssentialMat(pixels1, pixels2, camera, cv::USAC_ACCURATE, RobustOptions().confidence,
                           kFocalPx * threshold_rad, mask);
  const std::clock_t ticks = std::clock() - start;
  if (essential.rows != 3) return {.ticks = ticks};
  // The default limit on depth, 50 baselines, would leave video pairs no points to choose a pose
  // by.
  constexpr double kAnyDepth = 1e9;
  cv::Matx33d rotation;
  cv::Vec3d translation;
  cv::recoverPose(essential, pixels1, pixels2, camera, rotation, translation, kAnyDepth, mask);
  return {RelativePose{Eigen::Matrix3d(rotation.val).transpose(), Eigen::Vector3d(translation.val)},
          ticks};
}

void Compare(const std::vector<TestPair>& pairs, double threshold_px) {
  std::vector<Contender> contenders = {
      {"OpenCV USAC_ACCURATE", RunOpenCv},
      Ours("default", {}),
      Ours("graph cut", {.local_optimisation = LocalOptimisation::kGraphCut}),
      Ours("no local optimisation", {.local_optimisation = LocalOptimisation::kNone}),
      Ours("no refinement", {.refine = false}),
      Ours("5PC, no gravity", {MinimalSolver::kFivePoint, NonMinimalSolver::kFivePoint})};
  // One contender at a time: taking turns would charge each for tidying the last one's heap.
  for (Contender& contender : contenders) {
    for (const TestPair& pair : pairs) {
      const RelativePose& truth = pair.scene.cam2_from_cam1;
      const auto [pose, ticks] = contender.run(pair.scene, threshold_px / pair.focal_px);
      contender.ticks += ticks;
      contender.failures += pose ? 0 : 1;
      contender.rotation_deg.push_back(pose ? RotationErrorDeg(*pose, truth) : 180);
      if (pair.short_baseline) continue;
      contender.translation_deg.push_back(pose ? TranslationErrorDeg(*pose, truth) : 180);
    }
  }
  fmt::print("{:22} {:>8} {:>8} {:>19} {:>19} {:>7}\n", "", "ms/pair", "speed-up",
             "rotation° 50%, 90%", "transl.° 50%, 90%", "no pose");
  const auto percentiles = [](const std::vector<double>& errors) -> std::string {
    if (errors.empty()) return "-";
    return fmt::format("{:9.4f} {:9.4f}", Percentile(errors, 0.5), Percentile(errors, 0.9));
  };
  for (const Contender& contender : contenders) {
    const auto ticks = static_cast<double>(contender.ticks);
    fmt::print("{:22} {:8.3f} {:8.1f} {:>19} {:>19} {:7}\n", contender.name,
               1e3 * ticks / CLOCKS_PER_SEC / static_cast<double>(pairs.size()),
               static_cast<double>(contenders[0].ticks) / ticks,
               percentiles(contender.rotation_deg), percentiles(contender.translation_deg),
               contender.failures);
  }
}

void CompareOnSyntheticPairs() {
  constexpr int kPairs = 200;
  constexpr double kThresholdPx = 2;
  std::vector<TestPair> pairs;
  for (int seed = 0; seed < kPairs; ++seed) {
    const SceneOptions options{.points = 500,
                               .yaw_deg = Random(~seed).Uniform(-10, 10),
                               .field_of_view_deg = 70,
                               .tilt_deg = 5,
                               .outlier_share = 0.5};
    pairs.push_back({MakeScene(options, seed)});
    std::ranges::shuffle(pairs.back().scene.pairs, std::mt19937_64(seed));  // Outliers come first.
  }
  fmt::print("{} synthetic pairs, threshold {} px\n", kPairs, kThresholdPx);
  Compare(pairs, kThresholdPx);
}

void CompareOnDataset(const std::string& path, const std::string& gravity, double threshold_px) {
  const std::vector<TestPair> pairs = ReadPairs(path, gravity);
  std::size_t matches = 0;
  for (const TestPair& pair : pairs) matches += pair.scene.pairs.size();
  fmt::print("{} pairs with {}, {} matches in all, threshold {} px\n", pairs.size(), gravity,
             matches, threshold_px);
  if (!pairs.empty()) Compare(pairs, threshold_px);
}

}  // namespace
}  // namespace plumbline::two_view

int main(int argc, char** argv) try {
  cv::setNumThreads(1);
  if (argc < 2) {
    plumbline::two_view::CompareOnSyntheticPairs();
  } else {
    plumbline::two_view::CompareOnDataset(argv[1], argc > 2 ? argv[2] : "down",
                                          argc > 3 ? std::atof(argv[3]) : 1.0);
  }
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
