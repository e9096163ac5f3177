#include "reconstruct/mapping/pixel_aspect.h"

#include <algorithm>
#include <cmath>

#include "common/estimation/time_series_fit.h"
#include "common/geometry/epipolar.h"

namespace plumbline::reconstruct {
namespace {

class AspectFit {
 public:
  // The first two are logarithms of factors: on both focal lengths, and on fy / fx.
  enum Term {
    kZoom,
    kStretch,
    kRadial,
    kOffset,
    kReadout,
    kMount = kReadout + 2,
    kBias = kMount + 3,
    kTerms = kBias + 3
  };

  AspectFit(const Footage& footage, const Lens& lens) : footage_(footage), lens_(lens) {
    constexpr int kMostPairs = 80;
    constexpr int kMatchesPerPair = 48;
    constexpr double kSpanS = 0.15;
    constexpr double kMarginS = 0.1;  // Room to move the offset.
    const int span = std::max(1, static_cast<int>(kSpanS / std::max(footage.interval_s, 1e-3)));
    const int stride = 1 + footage.FrameCount() / kMostPairs;
    for (int first = 0; first + span < footage.FrameCount(); first += stride) {
      const std::vector<Match> all =
          MatchFrames(footage.tracks.frames[first], footage.tracks.frames[first + span]);
      Frames pair{footage.time_s[first], footage.time_s[first + span]};
      if (std::ssize(all) < kMatchesPerPair ||
          !footage.GyroRotation(pair.begin_s - kMarginS, pair.end_s + kMarginS))
        continue;
      for (int k = 0; k < kMatchesPerPair; ++k)
        pair.matches.push_back(all[k * all.size() / kMatchesPerPair]);
      pairs_.push_back(std::move(pair));
    }
  }

  std::optional<common::TimeSeriesFit> Run() const {
    constexpr int kLeastPairs = 8;
    if (std::ssize(pairs_) < kLeastPairs) return std::nullopt;
    common::TimeSeriesProblem problem{
        .prior_sigma = Eigen::VectorXd(kTerms), .least_noise = 0.02, .redundancy = 4};
    problem.prior_sigma << 0.5, 0.5, 0.3, 0.01, 0.03, 0.03, Eigen::Vector3d::Constant(0.05),
        Eigen::Vector3d::Constant(0.02);
    for (const Frames& pair : pairs_) {
      problem.row_times_s.insert(problem.row_times_s.end(), pair.matches.size(), pair.begin_s);
    }
    std::vector<common::Translation> translations;
    problem.prepare = [&](const Eigen::VectorXd& terms) {
      translations.clear();
      for (const Frames& pair : pairs_) translations.emplace_back(RaysOf(pair, terms));
    };
    problem.residuals = [&](const Eigen::VectorXd& terms) {
      const auto count = std::ssize(pairs_[0].matches);
      Eigen::VectorXd errors_px(count * std::ssize(pairs_));
      for (int k = 0; k < std::ssize(pairs_); ++k) {
        errors_px.segment(k * count, count) = translations[k].Errors(RaysOf(pairs_[k], terms));
      }
      return errors_px;
    };
    return common::FitTimeSeries(problem);
  }

  Eigen::Vector2d FocalPx(const Eigen::VectorXd& terms) const {
    return {lens_.focal_px.x() * std::exp(terms[kZoom] - terms[kStretch] / 2),
            lens_.focal_px.y() * std::exp(terms[kZoom] + terms[kStretch] / 2)};
  }

 private:
  struct Frames {
    double begin_s;
    double end_s;
    std::vector<Match> matches;
  };

  // As a rotation vector, of the earlier camera from the later.
  Eigen::Vector3d Rotation(double begin_s, double end_s, const Eigen::VectorXd& terms) const {
    const auto logged = footage_.GyroRotation(begin_s + terms[kOffset], end_s + terms[kOffset]);
    return Exp(terms.segment<3>(kMount)) * Log(logged.value_or(Eigen::Quaterniond::Identity())) -
           (end_s - begin_s) * terms.segment<3>(kBias);
  }

  // In square pixels of the stored ones' area, so that no shape makes the noise look smaller.
  common::RayPairs RaysOf(const Frames& pair, const Eigen::VectorXd& terms) const {
    constexpr double kHalfReadoutS = 0.01;
    const Eigen::Vector2d size_px(footage_.width, footage_.height);
    const double focal_px = std::sqrt(FocalPx(terms).prod());
    const Eigen::Vector2d to_square = focal_px * FocalPx(terms).cwiseInverse();
    const double by_radius2 = 4 * terms[kRadial] / size_px.squaredNorm();
    const auto rays_at = [&](double time_s, Eigen::Vector2d Match::*side) {
      const Eigen::Vector3d rate_rad_s =
          Rotation(time_s - kHalfReadoutS, time_s + kHalfReadoutS, terms) / (2 * kHalfReadoutS);
      Eigen::Matrix3Xd rays(3, pair.matches.size());
      for (int k = 0; k < rays.cols(); ++k) {
        const Eigen::Vector2d stored = pair.matches[k].*side - lens_.centre_px;
        const Eigen::Vector2d pixel = stored.cwiseProduct(to_square);
        const Eigen::Vector3d ray(pixel.x(), pixel.y(),
                                  focal_px * (1 + by_radius2 * pixel.squaredNorm()));
        const double delay_s = terms.segment<2>(kReadout).dot(stored.cwiseQuotient(size_px));
        rays.col(k) = ray + delay_s * rate_rad_s.cross(ray);
      }
      return rays;
    };
    const Eigen::Matrix3d later_from_earlier =
        Exp(-Rotation(pair.begin_s, pair.end_s, terms)).matrix();
    const Eigen::Matrix3Xd later = rays_at(pair.end_s, &Match::pixel2);
    return {later_from_earlier.lazyProduct(rays_at(pair.begin_s, &Match::pixel1)), later,
            2 * focal_px * by_radius2 * later.topRows<2>()};
  }

  const Footage& footage_;
  const Lens& lens_;
  std::vector<Frames> pairs_;
};

}  // namespace

std::optional<Lens> RivalPixelAspect(const Footage& footage, const Lens& stated) {
  constexpr double kLeastStretch = 0.05;  // A gyro's axes differ less, and adjustment finds less.
  Lens rival{.focal_px = Eigen::Vector2d::Constant(std::sqrt(stated.focal_px.prod())),
             .centre_px = stated.centre_px};
  double sigma = 0;
  const AspectFit fit(footage, stated);
  if (const std::optional<common::TimeSeriesFit> solution = fit.Run()) {
    rival.focal_px = fit.FocalPx(solution->parameters);
    sigma = std::sqrt(solution->covariance(AspectFit::kStretch, AspectFit::kStretch));
  }
  const Eigen::Vector2d factors = rival.focal_px.cwiseQuotient(stated.focal_px);
  const double stretch = std::abs(std::log(factors.y() / factors.x()));
  return stretch > std::max(kLeastStretch, 2 * sigma) ? std::optional(rival) : std::nullopt;
}

}  // namespace plumbline::reconstruct
