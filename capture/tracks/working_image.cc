#include "capture/tracks/working_image.h"

#include <opencv2/imgproc.hpp>
#include <opencv2/video/tracking.hpp>

namespace plumbline::capture {
namespace {

constexpr int kMaxCoarseSidePx = 800;

double Detail(const cv::Mat& image) {
  cv::Mat curvature;
  cv::Laplacian(image, curvature, CV_16S);
  return cv::norm(curvature) / std::sqrt(image.total());
}

}  // namespace

WorkingImage MakeWorkingImage(const Image& grey, int max_side_px) {
  cv::Mat sized(grey.height, grey.width, CV_8U, const_cast<std::uint8_t*>(grey.pixels.data()));
  const double shrink = static_cast<double>(max_side_px) / std::max(grey.width, grey.height);
  if (shrink < 1) {
    const cv::Size size(std::max(1, cvRound(grey.width * shrink)),
                        std::max(1, cvRound(grey.height * shrink)));
    cv::resize(sized, sized, size, 0, 0, cv::INTER_AREA);
  }

  WorkingImage image;
  cv::GaussianBlur(sized, image.fine, {3, 3}, 0);
  if (std::max(sized.cols, sized.rows) > kMaxCoarseSidePx) {
    cv::pyrDown(sized, image.coarse);
    image.fine_per_coarse = 2;
  } else {
    image.coarse = image.fine;
  }
  cv::buildOpticalFlowPyramid(image.coarse, image.pyramid, {kFlowWindowPx, kFlowWindowPx},
                              kFlowLevels);
  image.sharpness = Detail(image.coarse);
  cv::Scalar mean;
  cv::Scalar deviation;
  cv::meanStdDev(image.coarse, mean, deviation);
  image.contrast = deviation[0];
  return image;
}

}  // namespace plumbline::capture
