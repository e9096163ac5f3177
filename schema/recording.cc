#include "schema/recording.h"

#include <array>

namespace plumbline {

std::string_view ToString(GravitySource source) {
  constexpr std::array<std::string_view, 4> kNames = {"imu", "os_fused", "vio", "given"};
  return kNames.at(static_cast<std::size_t>(source));
}

}  // namespace plumbline
