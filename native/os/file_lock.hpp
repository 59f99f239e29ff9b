#pragma once

#include <cstdint>

namespace rarepath {

enum class LockResult : std::uint8_t { Locked, Busy, Unsupported };

// Both locks are advisory and do not wait. The kernel drops them when the descriptor closes, so a
// dead process holds none. Node has no call for them.

/// Takes an exclusive lock on all of an open file.
LockResult lockFile(int descriptor);

/// Marks a file as being written, by a shared lock on one byte, which no reader's shared lock can
/// collide with. It is busy if a process has an exclusive lock on the file, or the same mark. A
/// shared lock on the whole file may hide another's mark, so writers need `lockFile` on a second
/// file too.
LockResult markFile(int descriptor);

}  // namespace rarepath
