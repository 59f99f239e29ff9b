#pragma once

#include <cstdint>

namespace rarepath {

enum class LockResult : std::uint8_t { Locked, Busy, Unsupported };

/// Takes an exclusive advisory lock on an open file, without waiting. The kernel drops it when the
/// descriptor closes, so a dead process holds none. Node has no call for this.
LockResult lockFile(int descriptor);

}  // namespace rarepath
