#pragma once

#include <stdexcept>
#include <string>

namespace plumbline {

// Bad input or failed work, in words for the user: "imu.csv:412: cause; remedy".
class Error : public std::runtime_error {
 public:
  Error(const std::string& where, const std::string& cause, const std::string& remedy)
      : std::runtime_error(where + ": " + cause + "; " + remedy) {}
};

}  // namespace plumbline
