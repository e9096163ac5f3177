#include "validate/sift.h"

#include <array>
#include <map>
#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>
#include <set>

#include "schema/parallel.h"

namespace plumbline {
namespace {

constexpr int kMostFeatures = 2000;
constexpr int kLongestSidePx = 1600;  // SIFT takes some 240 bytes a pixel.
constexpr int kMostThreads = 4;       // For the same reason.
constexpr float kRatio = 0.8F;

struct Features {
  std::vector<Eigen::Vector2d> pixels;
  cv::Mat descriptors;
};

Features FindFeatures(Image image) {
  cv::Mat grey(image.height, image.width, CV_8U, image.pixels.data());
  const double shrink = static_cast<double>(kLongestSidePx) / std::max(image.width, image.height);
  if (shrink < 1) {
    const cv::Size size(cvCeil(shrink * image.width), cvCeil(shrink * image.height));
    cv::resize(grey, grey, size, 0, 0, cv::INTER_AREA);
  }
  std::vector<cv::KeyPoint> keypoints;
  Features features;
  cv::SIFT::create(kMostFeatures)
      ->detectAndCompute(grey, cv::noArray(), keypoints, features.descriptors);
  // Our origin adds half a pixel. OpenCV's SIFT already adds a quarter, when it doubles the image.
  for (const cv::KeyPoint& keypoint : keypoints) {
    features.pixels.emplace_back((keypoint.pt.x + 0.25) * image.width / grey.cols,
                                 (keypoint.pt.y + 0.25) * image.height / grey.rows);
  }
  return features;
}

std::vector<Match> MatchFeatures(const Features& first, const Features& second) {
  if (first.pixels.empty() || second.pixels.size() < 2) return {};
  std::vector<std::vector<cv::DMatch>> neighbours;
  cv::BFMatcher(cv::NORM_L2).knnMatch(first.descriptors, second.descriptors, neighbours, 2);
  std::vector<Match> matches;
  std::set<std::array<double, 4>> seen;  // A point with two orientations is two features.
  for (const std::vector<cv::DMatch>& nearest : neighbours) {
    if (nearest[0].distance >= kRatio * nearest[1].distance) continue;
    const Eigen::Vector2d& a = first.pixels[nearest[0].queryIdx];
    const Eigen::Vector2d& b = second.pixels[nearest[0].trainIdx];
    if (seen.insert({a.x(), a.y(), b.x(), b.y()}).second) matches.push_back({a, b});
  }
  return matches;
}

}  // namespace

void AddSiftMatches(FrameSource& frames, std::span<Pair> pairs, int threads,
                    const Progress& progress) {
  std::set<int> needed;
  for (const Pair& pair : pairs) needed.insert({pair.frame1, pair.frame2});
  const int batch = std::min(ThreadCount(threads), kMostThreads);
  std::map<int, Features> features;
  int read = 0;          // Frames.
  std::size_t done = 0;  // Pairs.
  for (auto next = needed.begin(); next != needed.end();) {
    progress("matching SIFT", read / static_cast<double>(needed.size()));
    std::vector<std::pair<Image, Features*>> jobs;
    for (; next != needed.end() && std::ssize(jobs) < batch; ++next, ++read) {
      jobs.emplace_back(frames.Read(*next, PixelFormat::kGrey), &features[*next]);
    }
    ParallelFor(static_cast<int>(jobs.size()), batch,
                [&](int k) { *jobs[k].second = FindFeatures(std::move(jobs[k].first)); });

    const std::size_t first = done;
    while (done < pairs.size() && features.contains(pairs[done].frame2)) ++done;
    ParallelFor(static_cast<int>(done - first), batch, [&](int k) {
      Pair& pair = pairs[first + k];
      pair.sift_matches = MatchFeatures(features.at(pair.frame1), features.at(pair.frame2));
    });
    if (done < pairs.size()) {
      features.erase(features.begin(), features.lower_bound(pairs[done].frame1));
    }
  }
}

}  // namespace plumbline
