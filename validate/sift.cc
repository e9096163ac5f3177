#include "validate/sift.h"

#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <mutex>
#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>
#include <set>

#include "schema/parallel.h"

namespace plumbline::validate {
namespace {

constexpr int kMostThreads = 4;  // Each holds a scale space.
constexpr int kLayersPerOctave = 3;
constexpr double kRatio = 0.8;
constexpr int kDescriptorLength = 128;

struct Features {
  std::vector<Eigen::Vector2d> pixels;
  cv::Mat_<std::int16_t> descriptors;  // One a row.
};

Features FindFeatures(Image image, const SiftOptions& options) {
  cv::Mat grey(image.height, image.width, CV_8U, image.pixels.data());
  const double shrink =
      static_cast<double>(options.longest_side_px) / std::max(image.width, image.height);
  if (shrink < 1) {
    const cv::Size size(cvCeil(shrink * image.width), cvCeil(shrink * image.height));
    cv::resize(grey, grey, size, 0, 0, cv::INTER_AREA);
  }
  std::vector<cv::KeyPoint> keypoints;
  cv::Mat descriptors;
  cv::SIFT::create(options.most_features, kLayersPerOctave, options.least_contrast)
      ->detectAndCompute(grey, cv::noArray(), keypoints, descriptors);
  Features features;
  descriptors.convertTo(features.descriptors, CV_16S);  // They are whole numbers below 256.
  // Our origin adds half a pixel. OpenCV's SIFT already adds a quarter, when it doubles the image.
  for (const cv::KeyPoint& keypoint : keypoints) {
    features.pixels.emplace_back((keypoint.pt.x + 0.25) * image.width / grey.cols,
                                 (keypoint.pt.y + 0.25) * image.height / grey.rows);
  }
  return features;
}

// The row nearest to `query`, if it passes the ratio test. In 16-bit integers this is several times
// faster than OpenCV's BFMatcher.
std::optional<int> DistinctNearest(const std::int16_t* query, const cv::Mat_<std::int16_t>& rows) {
  int nearest = 0;
  int best = std::numeric_limits<int>::max();  // Squared distances.
  int second = best;
  for (int row = 0; row < rows.rows; ++row) {
    const std::int16_t* other = rows[row];
    int distance = 0;
    for (int k = 0; k < kDescriptorLength; ++k) {
      const auto difference = static_cast<std::int16_t>(query[k] - other[k]);
      distance += difference * difference;
    }
    second = std::min(second, std::max(best, distance));
    if (distance < best) nearest = row;
    best = std::min(best, distance);
  }
  if (rows.rows < 2 || best >= kRatio * kRatio * second) return std::nullopt;
  return nearest;
}

std::vector<Match> MatchFeatures(const Features& first, const Features& second) {
  std::vector<Match> matches;
  std::set<std::array<double, 4>> seen;  // A point with two orientations is two features.
  for (int k = 0; k < std::ssize(first.pixels); ++k) {
    const std::optional<int> nearest = DistinctNearest(first.descriptors[k], second.descriptors);
    if (!nearest) continue;
    const Eigen::Vector2d& a = first.pixels[k];
    const Eigen::Vector2d& b = second.pixels[*nearest];
    if (seen.insert({a.x(), a.y(), b.x(), b.y()}).second) matches.push_back({a, b});
  }
  return matches;
}

}  // namespace

void AddSiftMatches(FrameSource& frames, std::vector<Pair*> pairs, int threads,
                    const Progress& progress, const SiftOptions& options) {
  static std::once_flag once;  // OpenCV's own threads would exceed the number asked for.
  std::call_once(once, [] { cv::setNumThreads(0); });
  std::ranges::stable_sort(pairs, {}, &Pair::frame2);
  std::map<int, std::size_t> needed;  // Each frame's last pair.
  for (std::size_t k = 0; k < pairs.size(); ++k)
    needed[pairs[k]->frame1] = needed[pairs[k]->frame2] = k;
  const int batch = std::min(ThreadCount(threads), kMostThreads);
  std::map<int, Features> features;
  int read = 0;          // Frames.
  std::size_t done = 0;  // Pairs.
  for (auto next = needed.begin(); next != needed.end();) {
    progress("matching SIFT", read / static_cast<double>(needed.size()));
    std::vector<std::pair<Image, Features*>> jobs;
    for (; next != needed.end() && std::ssize(jobs) < batch; ++next, ++read) {
      jobs.emplace_back(frames.Read(next->first, PixelFormat::kGrey), &features[next->first]);
    }
    ParallelFor(static_cast<int>(jobs.size()), batch,
                [&](int k) { *jobs[k].second = FindFeatures(std::move(jobs[k].first), options); });

    const std::size_t first = done;
    while (done < pairs.size() && features.contains(pairs[done]->frame2)) ++done;
    ParallelFor(static_cast<int>(done - first), batch, [&](int k) {
      Pair& pair = *pairs[first + k];
      pair.sift_matches = MatchFeatures(features.at(pair.frame1), features.at(pair.frame2));
    });
    std::erase_if(features, [&](const auto& kept) { return needed.at(kept.first) < done; });
  }
}

}  // namespace plumbline::validate
