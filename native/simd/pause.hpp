#pragma once

namespace rarepath::simd {

/// Tells the processor that this thread is spinning.
inline void pause() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

}  // namespace rarepath::simd
