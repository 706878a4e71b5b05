#include "solver/machine/instructions.hpp"

#include <cstdint>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace cams {

Instructions& instructions() {
  static Instructions chosen = [] {
#ifdef CAMS_HAVE_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
        __builtin_cpu_supports("bmi2")) {
      return Instructions::kAvx2;
    }
#endif
    return Instructions::kBaseline;
  }();
  return chosen;
}

const char* name_of(Instructions set) {
  return set == Instructions::kAvx2 ? "AVX2" : "baseline";
}

KernelArithmetic::KernelArithmetic() {
  std::feholdexcept(&callers_);
#ifdef __x86_64__
  _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
#elif defined(__aarch64__)
  constexpr std::uint64_t kFlushToZero = std::uint64_t{1} << 24;
  std::uint64_t control = 0;
  asm volatile("mrs %0, fpcr" : "=r"(control));
  asm volatile("msr fpcr, %0" : : "r"(control | kFlushToZero));
#endif
}

KernelArithmetic::~KernelArithmetic() {
  std::fesetenv(&callers_);
}

}  // namespace cams
