#include "capture/logs/samples.h"

#include <algorithm>

#include "schema/statistics.h"
#include "schema/units.h"

namespace plumbline::capture {

double MedianNorm(const std::vector<ImuSample>& samples) {
  std::vector<double> norms;
  for (const ImuSample& sample : samples) norms.push_back(sample.value.norm());
  return Median(std::move(norms)).value_or(0.0);
}

bool IsInG(const std::vector<ImuSample>& accel) {
  return MedianNorm(accel) < std::sqrt(kStandardGravity);
}

// Motion alone can be as large as 1, like gravity in g, but it averages out within a second.
bool LacksGravity(const std::vector<ImuSample>& accel) {
  constexpr std::int64_t kWindowNs = 1'000'000'000;
  std::vector<ImuSample> means;
  for (auto sample = accel.begin(); sample != accel.end();) {
    const auto first = sample;
    Eigen::Vector3d sum = Eigen::Vector3d::Zero();
    for (; sample != accel.end() && sample->time_ns - first->time_ns < kWindowNs; ++sample) {
      sum += sample->value;
    }
    means.push_back({first->time_ns, sum / static_cast<double>(sample - first)});
  }
  const double size = MedianNorm(accel);
  return size < 0.6 * kStandardGravity && MedianNorm(means) < 0.5 * std::max(size, 1.0);
}

std::vector<ImuSample> Add(const std::vector<ImuSample>& a, const std::vector<ImuSample>& b) {
  std::vector<ImuSample> sums;
  for (const ImuSample& sample : a) {
    const auto after = std::ranges::lower_bound(b, sample.time_ns, {}, &ImuSample::time_ns);
    if (after == b.end()) break;
    if (after->time_ns == sample.time_ns) {
      sums.push_back({sample.time_ns, sample.value + after->value});
    } else if (after != b.begin()) {
      const ImuSample& before = *(after - 1);
      const double share =
          ToSeconds(sample.time_ns - before.time_ns) / ToSeconds(after->time_ns - before.time_ns);
      sums.push_back(
          {sample.time_ns, sample.value + before.value + share * (after->value - before.value)});
    }
  }
  return sums;
}

void RestoreSigns(std::vector<ImuSample>& gyro, std::vector<ImuSample>& accel) {
  for (const double range : {0x1p16, 0x1p32}) {
    const auto fits = [&](const ImuSample& sample) {
      const Eigen::Array3d counts = sample.value;
      return (counts >= 0 && counts < range && counts == counts.floor()).all();
    };
    std::ptrdiff_t low = 0;
    std::ptrdiff_t high = 0;
    for (const ImuSample& sample : gyro) {
      low += (sample.value.array() < range / 4).count();
      high += (sample.value.array() >= range * 3 / 4).count();
    }
    // Counts that are offset by half the range lie in its middle instead.
    if (high == 0 || 2 * (low + high) < 3 * std::ssize(gyro)) continue;
    if (!std::ranges::all_of(gyro, fits)) continue;
    for (std::vector<ImuSample>* samples : {&gyro, &accel}) {
      if (!std::ranges::all_of(*samples, fits)) continue;
      for (ImuSample& sample : *samples) {
        for (double& count : sample.value) count -= count >= range / 2 ? range : 0;
      }
    }
    return;
  }
}

void Scale(std::vector<ImuSample>& samples, double factor) {
  for (ImuSample& sample : samples) sample.value *= factor;
}

void Tidy(std::vector<ImuSample>& samples) {
  std::erase_if(samples, [](const ImuSample& sample) { return !sample.value.allFinite(); });
  std::ranges::stable_sort(samples, {}, &ImuSample::time_ns);
  const auto same_time = [](const auto& a, const auto& b) { return a.time_ns == b.time_ns; };
  samples.erase(std::unique(samples.begin(), samples.end(), same_time), samples.end());
}

}  // namespace plumbline::capture
