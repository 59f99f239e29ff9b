#pragma once

#include <stdexcept>

namespace rarepath {

/// Guards the core against input that would corrupt memory. Friendly messages are TypeScript's job.
inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

}  // namespace rarepath
