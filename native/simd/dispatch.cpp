#include <stdexcept>
#include <string>

#include "simd/kernels.hpp"

namespace rarepath::simd {

namespace portable {
extern const Kernels kernels;
}
namespace avx2 {
extern const Kernels kernels;
}
namespace avx512 {
extern const Kernels kernels;
}

std::vector<const Kernels*> usableKernels() {
  std::vector<const Kernels*> usable;
#if defined(RAREPATH_X86_KERNELS)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl")) {
      usable.push_back(&avx512::kernels);
    }
    usable.push_back(&avx2::kernels);
  }
#endif
  usable.push_back(&portable::kernels);
  return usable;
}

const Kernels& kernelsNamed(std::string_view name) {
  for (const Kernels* kernels : usableKernels()) {
    if (name.empty() || name == kernels->name) return *kernels;
  }
  throw std::invalid_argument("this processor has no kernels named " + std::string(name));
}

}  // namespace rarepath::simd
