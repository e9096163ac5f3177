// The time of one call of each solver, beside OpenGV's. Each cycles through 256 seeded problems,
// too many for the branch predictor to learn. Takes Google Benchmark's flags.

#include <benchmark/benchmark.h>

#include <map>
#include <opengv/relative_pose/CentralRelativeAdapter.hpp>
#include <opengv/relative_pose/methods.hpp>

#include "solvers/gravity.h"
#include "solvers/minimal.h"
#include "solvers/refine.h"
#include "tests/solvers/support/census.h"

namespace plumbline::two_view {
namespace {

constexpr int kProblems = 256;

struct Problem {
  Scene scene;
  RelativePose start;  // OPT's answer.
  opengv::bearingVectors_t rays1;
  opengv::bearingVectors_t rays2;
};

// The paper's default setting.
const std::vector<Problem>& Problems(int points) {
  static std::map<int, std::vector<Problem>> cache;
  std::vector<Problem>& problems = cache[points];
  while (std::ssize(problems) < kProblems) {
    const std::uint64_t seed = problems.size();
    Problem problem{MakeScene({.points = points, .yaw_deg = Random(~seed).Uniform(-20, 20)}, seed)};
    problem.start = SolveOptFast(problem.scene.pairs, problem.scene.gravity).cam2_from_cam1.value();
    for (const RayPair& pair : problem.scene.pairs) {
      problem.rays1.push_back(pair.ray1.normalized());
      problem.rays2.push_back(pair.ray2.normalized());
    }
    problems.push_back(std::move(problem));
  }
  return problems;
}

template <class Solve>
void Register(std::string_view name, const std::vector<int>& sizes, Solve solve) {
  auto* registered =
      benchmark::RegisterBenchmark(std::string(name).c_str(), [solve](benchmark::State& state) {
        const std::vector<Problem>& problems = Problems(static_cast<int>(state.range(0)));
        std::size_t next = 0;
        for (auto _ : state) benchmark::DoNotOptimize(solve(problems[next++ % kProblems]));
      });
  for (const int points : sizes) registered->Arg(points)->Unit(benchmark::kMicrosecond);
}

void RegisterAll() {
  using Adapter = opengv::relative_pose::CentralRelativeAdapter;
  const std::vector sizes = {20, 200, 2000};
  for (const auto solvers : {GlobalSolvers(), BaselineSolvers()}) {
    for (const NamedSolver& solver : solvers) {
      Register(solver.name, sizes, [solver](const Problem& p) {
        return solver.solve(p.scene.pairs, p.scene.gravity, {});
      });
    }
  }
  Register("refinement", sizes, [](const Problem& p) {
    return RefineYawAndTranslation(p.scene.pairs, p.scene.gravity, p.start);
  });
  Register("3PC minimal", {5}, [](const Problem& p) {
    return SolveThreePoint(std::span(p.scene.pairs).first<3>(), p.scene.gravity);
  });
  Register("5PC minimal", {5},
           [](const Problem& p) { return SolveFivePoint(std::span(p.scene.pairs).first<5>()); });
  // The eigensolver is local, so it is given the true rotation to start from.
  Register("OpenGV eigensolver", sizes, [](const Problem& p) {
    const Adapter adapter(p.rays2, p.rays1, p.scene.cam2_from_cam1.rotation);
    return opengv::relative_pose::eigensolver(adapter);
  });
  Register("OpenGV five-point (Stewenius)", {5, 20, 200, 2000}, [](const Problem& p) {
    return opengv::relative_pose::fivept_stewenius(Adapter(p.rays2, p.rays1));
  });
  Register("OpenGV five-point (Nister)", {5, 20}, [](const Problem& p) {
    return opengv::relative_pose::fivept_nister(Adapter(p.rays2, p.rays1));
  });
}

}  // namespace
}  // namespace plumbline::two_view

int main(int argc, char** argv) {
  plumbline::two_view::RegisterAll();
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
}
