// The paper's synthetic study, as CSV on stdout for plot_study.py: one setting varies at a time.
// Usage: solvers_study [TRIALS]

#include <cstdlib>
#include <iostream>

#include "solvers/gravity.h"
#include "solvers/refine.h"
#include "tests/solvers/support/census.h"

namespace plumbline::two_view {
namespace {

struct Sweep {
  const char* name;
  std::vector<double> values;
  void (*apply)(double value, SceneOptions& options);
};

std::vector<Sweep> Sweeps() {
  return {{"noise_px", {0.25, 0.5, 1, 1.5, 2}, [](double x, SceneOptions& o) { o.noise_px = x; }},
          {"baseline_percent",
           {1, 2, 5, 10, 20, 50},
           [](double x, SceneOptions& o) { o.baseline = x / 100; }},
          {"points",
           {10, 20, 50, 100, 200, 500},
           [](double x, SceneOptions& o) { o.points = static_cast<int>(x); }},
          {"field_of_view_deg",
           {30, 45, 60, 90, 120},
           [](double x, SceneOptions& o) { o.field_of_view_deg = x; }},
          {"gravity_noise_deg",
           {0, 0.02, 0.05, 0.1, 0.15, 0.2},
           [](double x, SceneOptions& o) { o.gravity_noise_deg = x; }},
          {"forward_noise_px", {0.25, 0.5, 1, 1.5, 2}, [](double x, SceneOptions& o) {
             o.motion = Motion::kForward;
             o.noise_px = x;
           }}};
}

PoseFit SolveAndRefine(std::span<const RayPair> pairs, const DownPair& gravity,
                       const FitOptions& options) {
  const PoseFit fit = SolveOptFast(pairs, gravity, options);
  return fit.cam2_from_cam1 ? RefineYawAndTranslation(pairs, gravity, *fit.cam2_from_cam1) : fit;
}

std::vector<NamedSolver> Solvers() {
  std::vector<NamedSolver> solvers = {{"OPT+Sampson", SolveAndRefine}};
  for (const auto group : {GlobalSolvers(), BaselineSolvers()}) {
    for (const NamedSolver& solver : group) {
      if (solver.model != Model::kPlanar) solvers.push_back(solver);
    }
  }
  return solvers;
}

// No pose counts as 180°.
void PrintErrors(const NamedSolver& solver, const std::vector<Scene>& scenes) {
  std::vector<double> rotation_deg, translation_deg;
  for (const Scene& scene : scenes) {
    const auto pose = solver.solve(scene.pairs, scene.gravity, {}).cam2_from_cam1;
    rotation_deg.push_back(pose ? RotationErrorDeg(*pose, scene.cam2_from_cam1) : 180);
    translation_deg.push_back(pose ? TranslationErrorDeg(*pose, scene.cam2_from_cam1) : 180);
  }
  std::cout << solver.name << "," << Percentile(rotation_deg, 0.5) << ","
            << Percentile(translation_deg, 0.5) << "\n";
}

void Run(int trials) {
  std::cout << "sweep,value,solver,median_rotation_deg,median_translation_deg\n";
  for (const Sweep& sweep : Sweeps()) {
    for (const double value : sweep.values) {
      std::vector<Scene> scenes;
      for (int seed = 0; seed < trials; ++seed) {
        SceneOptions options{.yaw_deg = Random(~seed).Uniform(-10, 10), .tilt_deg = 5};
        sweep.apply(value, options);
        scenes.push_back(MakeScene(options, seed));
      }
      for (const NamedSolver& solver : Solvers()) {
        std::cout << sweep.name << "," << value << ",";
        PrintErrors(solver, scenes);
      }
    }
  }
}

}  // namespace
}  // namespace plumbline::two_view

int main(int argc, char** argv) {
  plumbline::two_view::Run(argc > 1 ? std::max(std::atoi(argv[1]), 1) : 1000);
}
