#include <solvers/gravity.h>

#include <vector>

int main() {
  const Eigen::Vector3d step(0.6, 0, 0.8);
  const Eigen::Vector3d down(0, 1, 0);
  std::vector<plumbline::RayPair> pairs(20);
  for (plumbline::RayPair& pair : pairs) {
    pair.ray1 = Eigen::Vector3d::Random() + Eigen::Vector3d(0, 0, 4);
    pair.ray2 = pair.ray1 + step;
  }
  const auto pose = plumbline::SolveOptFast(pairs, {down, down}).cam2_from_cam1;
  return pose && pose->translation.isApprox(step, 1e-6) ? 0 : 1;
}
