#include "common/geometry/epipolar.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "common/estimation/gauss_newton.h"
#include "common/estimation/time_series_fit.h"
#include "schema/pose.h"

namespace plumbline::common {
namespace {

using Eigen::Matrix3d;
using Eigen::Vector3d;
using Eigen::VectorXd;

constexpr double kLeastNoisePx = 0.02;

VectorXd Weights(const VectorXd& errors_px) {
  return CauchyWeights(errors_px, RobustSigma(errors_px) + kLeastNoisePx);
}

// The error of match k is translation · normal / |gradient * translation|.
struct Constraint {
  Vector3d normal;
  Eigen::Matrix<double, 2, 3> gradient;

  Constraint(const RayPairs& rays, int k) : normal(rays.earlier.col(k).cross(rays.later.col(k))) {
    gradient.row(0) = rays.earlier.col(k).cross(Vector3d(1, 0, rays.z_gradients(0, k)));
    gradient.row(1) = rays.earlier.col(k).cross(Vector3d(0, 1, rays.z_gradients(1, k)));
  }

  // Never quite 0, so that a match at the epipole has an error.
  double Size(const Vector3d& translation) const {
    return std::sqrt((gradient * translation).squaredNorm() + 1e-4 * gradient.squaredNorm());
  }
};

// The least median of squares (Rousseeuw, JASA 1984) over directions through two matches, since
// things that move may hold nearly half of them.
Vector3d MedianDirection(const RayPairs& rays) {
  constexpr int kSamples = 12;
  const int count = static_cast<int>(rays.later.cols());
  Vector3d best = Vector3d::UnitZ();
  double least_px = INFINITY;
  for (int sample = 0; sample < kSamples; ++sample) {
    const int first = sample * count / kSamples;
    const int second = (first + 1 + (7 * sample + count / 2) % (count - 1)) % count;
    const Vector3d direction =
        Constraint(rays, first).normal.cross(Constraint(rays, second).normal).normalized();
    const double sigma_px = RobustSigma(EpipolarErrors(rays, direction));
    if (sigma_px < least_px) std::tie(best, least_px) = std::pair(direction, sigma_px);
  }
  return best;
}

// From there, Taubin's fit, reweighted. Plain least squares would pull the direction towards the
// view.
Vector3d FindDirection(const RayPairs& rays) {
  Vector3d direction = MedianDirection(rays);
  for (int round = 0; round < 2; ++round) {
    const VectorXd weights = Weights(EpipolarErrors(rays, direction));
    Matrix3d signal = Matrix3d::Zero();
    Matrix3d noise = Matrix3d::Zero();
    for (int k = 0; k < weights.size(); ++k) {
      const Constraint constraint(rays, k);
      const double weight = weights[k] / std::pow(constraint.Size(direction), 2);
      signal += weight * constraint.normal * constraint.normal.transpose();
      noise += weight * constraint.gradient.transpose() * constraint.gradient;
    }
    noise.diagonal().array() += 1e-9 * noise.trace();
    const Matrix3d whiten = Matrix3d(noise.llt().matrixL()).inverse();
    Eigen::SelfAdjointEigenSolver<Matrix3d> solver;
    solver.computeDirect(whiten * signal * whiten.transpose());
    direction = (whiten.transpose() * solver.eigenvectors().col(0)).normalized();
  }
  return direction;
}

Eigen::Matrix<double, 3, 2> Sideways(const Vector3d& direction) {
  Eigen::Matrix<double, 3, 2> sideways;
  sideways << direction.unitOrthogonal(), direction.cross(direction.unitOrthogonal());
  return sideways;
}

// The errors' Jacobian by the direction's two freedoms, then by a rotation of the earlier rays.
Eigen::Matrix<double, Eigen::Dynamic, 5> Jacobian(const RayPairs& rays, const Vector3d& direction) {
  const Eigen::Matrix<double, 3, 2> sideways = Sideways(direction);
  Eigen::Matrix<double, Eigen::Dynamic, 5> jacobian(rays.later.cols(), 5);
  for (int k = 0; k < jacobian.rows(); ++k) {
    const Constraint constraint(rays, k);
    const double size = constraint.Size(direction);
    const Vector3d growth = constraint.gradient.transpose() * (constraint.gradient * direction);
    const Vector3d by_direction =
        constraint.normal - growth * (direction.dot(constraint.normal) / (size * size));
    jacobian.row(k).head<2>() = sideways.transpose() * by_direction / size;
    jacobian.row(k).tail<3>() =
        rays.earlier.col(k).cross(rays.later.col(k).cross(direction)) / size;
  }
  return jacobian;
}

}  // namespace

VectorXd EpipolarErrors(const RayPairs& rays, const Vector3d& translation) {
  VectorXd errors_px(rays.later.cols());
  for (int k = 0; k < errors_px.size(); ++k) {
    const Constraint constraint(rays, k);
    errors_px[k] = translation.dot(constraint.normal) / constraint.Size(translation);
  }
  return errors_px;
}

Translation::Translation(const RayPairs& rays) : direction_(FindDirection(rays)) {
  by_direction_ = Jacobian(rays, direction_).leftCols<2>();
  const Eigen::Matrix2Xd weighted =
      by_direction_.transpose() * Weights(EpipolarErrors(rays, direction_)).asDiagonal();
  const Eigen::Matrix2d information =
      weighted.lazyProduct(by_direction_) + 1e-6 * Eigen::Matrix2d::Identity();
  to_direction_ = information.inverse().lazyProduct(weighted);
}

VectorXd Translation::Errors(const RayPairs& rays) const {
  const VectorXd errors_px = EpipolarErrors(rays, direction_);
  const Eigen::Vector2d change = to_direction_.lazyProduct(errors_px);
  return errors_px - by_direction_.lazyProduct(change);
}

VectorXd FreeErrors(RayPairs rays) {
  const auto linearise = [&] {
    const Vector3d direction = FindDirection(rays);
    const VectorXd errors_px = EpipolarErrors(rays, direction);
    const auto jacobian = Jacobian(rays, direction);
    const VectorXd weights = Weights(errors_px);
    common::NormalEquations<5> equations;
    for (int k = 0; k < weights.size(); ++k)
      equations.Add(jacobian.row(k), errors_px.row(k), weights[k]);
    equations.information.diagonal().array() += 1e-3;
    return equations;
  };
  common::GaussNewton(4, linearise, [&](const auto& step, const auto& /*equations*/) {
    rays.earlier = Exp(step.tail(3)).toRotationMatrix().lazyProduct(rays.earlier).eval();
    return true;
  });
  return EpipolarErrors(rays, FindDirection(rays));
}

}  // namespace plumbline::common
