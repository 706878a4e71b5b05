// Getting the pages of a new array from the system in one call.
#pragma once

#include <cstddef>
#include <cstdint>

#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace cams {

/// That costs less than a fault for each page. It is only advice: it changes no value, and does
/// nothing for memory that has been used before or on a system that lacks the call.
inline void map_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_POPULATE_WRITE
  constexpr std::size_t kFewestPages = 4;
  static const auto kPage = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (bytes < (kFewestPages + 1) * kPage) return;
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(memory) % kPage;
  char* const first = static_cast<char*>(memory) + skipped;
  const std::size_t length = (bytes - skipped) / kPage * kPage;
  unsigned char is_mapped = 0;
  if (mincore(first + length - kPage, kPage, &is_mapped) == 0 && (is_mapped & 1U) == 0) {
    madvise(first, length, MADV_POPULATE_WRITE);
  }
#endif
}

}  // namespace cams
