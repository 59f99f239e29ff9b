#pragma once

#include <cstdlib>

#if defined(__GLIBC__)
#include <malloc.h>
#endif

namespace rarepath {

/// Gives freed memory back to the system. glibc keeps it, apart for each thread that ever ran.
inline void trimMemory() {
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

}  // namespace rarepath
