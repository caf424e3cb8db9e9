// How the core refuses bad input. In Python, std::invalid_argument is ValueError.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace stickmix {

template <class... Parts>
std::string concatenate(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

// The message names the argument and the remedy.
template <class... Parts>
void require(bool condition, const Parts&... message) {
  if (!condition) [[unlikely]]
    throw std::invalid_argument(concatenate(message...));
}

}  // namespace stickmix
