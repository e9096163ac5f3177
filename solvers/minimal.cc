#include "solvers/minimal.h"

#include <Eigen/Geometry>
#include <array>
#include <cmath>

#include "solvers/internal/five_point.h"
#include "solvers/internal/survey.h"
#include "solvers/internal/three_point.h"

namespace plumbline {
namespace {

using Vector9d = Eigen::Matrix<double, 9, 1>;

// A constraint of which the others leave less than this says nothing new.
constexpr double kDependent = 1e-12;

// Makes the vectors orthonormal, in order. False if one depends on those before it.
template <class Vector, std::size_t Count>
bool Orthonormalise(std::array<Vector, Count>& vectors) {
  for (std::size_t i = 0; i < Count; ++i) {
    // Gram-Schmidt twice over is as exact as reflections.
    for (std::size_t j = 0; j < 2 * i; ++j) {
      vectors[i] -= vectors[j % i].dot(vectors[i]) * vectors[j % i];
    }
    const double norm = vectors[i].norm();
    if (!(norm > kDependent)) return false;
    vectors[i] *= 1 / norm;
  }
  return true;
}

// Fills the basis of five constraints up to nine. Axes would not do: the essential matrices of
// simple motions lie across them, at infinity for the elimination.
const std::array<Vector9d, 4>& Fillers() {
  static const std::array<Vector9d, 4> fillers = [] {
    std::array<Vector9d, 4> vectors;
    for (int i = 0; i < 36; ++i) vectors[i / 9][i % 9] = std::sin(1.0 + i * i);
    return vectors;
  }();
  return fillers;
}

}  // namespace

std::vector<RelativePose> SolveThreePoint(std::span<const RayPair, 3> pairs,
                                          const DownPair& gravity) {
  const internal::Rays rays{pairs};
  const internal::Survey survey = internal::SurveyRays(rays, 3);
  if (survey.fault || !internal::IsValid(gravity)) return {};
  const auto axes = internal::Recentre(internal::AxesOf(gravity), survey.correlation);
  std::array<internal::UprightConstraint, 3> constraints;
  internal::Vectorised([&] {
    const auto products = internal::ProductsOf(internal::LoadBlock(rays, 0), axes);
    for (int i = 0; i < 18; ++i) constraints[i / 6][i % 6] = products[i % 6][i / 6];
  });
  if (!Orthonormalise(constraints)) return {};
  std::vector<RelativePose> poses = internal::UprightPosesMeeting(constraints, axes);
  for (RelativePose& pose : poses) {
    if (internal::Examine(rays, pose).backward) pose.translation = -pose.translation;
  }
  return poses;
}

std::vector<RelativePose> SolveFivePoint(std::span<const RayPair, 5> pairs) {
  std::array<Vector9d, 9> basis;
  for (int i = 0; i < 5; ++i) {
    Eigen::Map<Eigen::Matrix3d>(basis[i].data()) =
        pairs[i].ray2.normalized() * pairs[i].ray1.normalized().transpose();
  }
  std::ranges::copy(Fillers(), basis.begin() + 5);
  if (!Orthonormalise(basis)) return {};
  internal::EssentialBasis null_space;
  for (int i = 0; i < 4; ++i) null_space.col(i) = basis[5 + i];
  std::vector<RelativePose> poses = internal::PosesInSpan(null_space);
  for (RelativePose& pose : poses) pose = internal::FacingThePoints({pairs}, pose);
  return poses;
}

}  // namespace plumbline
