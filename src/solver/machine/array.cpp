#include "solver/machine/array.hpp"

#include <sys/mman.h>

#include <atomic>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>

namespace cams {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = std::size_t{2} << 20;
constexpr std::size_t kPage = 4096;
constexpr std::size_t kWorthMapping = 4 * kPage;

/// One call for all the pages of an array costs a tenth of what their faults do. An older kernel
/// refuses it, which does no harm.
void map_at_once([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_POPULATE_WRITE
  if (std::align(kPage, kPage, memory, bytes)) {
    madvise(memory, bytes / kPage * kPage, MADV_POPULATE_WRITE);
  }
#endif
}

}  // namespace

void* allocate_aligned(std::size_t bytes) {
  // Arrays that all began on a page boundary would compete for the same cache sets.
  static std::atomic<std::size_t> turn{0};
  const bool large = bytes >= kHugePage / 2;
  const std::size_t offset = kCacheLine * (large ? 1 + 37 * (turn++ % 32) : 1);
  // Small pages cost far more to fault in, so a last huge page that is nearly full is taken whole.
  const std::size_t rest = kHugePage - (offset + bytes) % kHugePage;
  bytes += large && rest < kHugePage / 2 && rest < bytes / 4 ? rest : 0;
  void* base = nullptr;
  if (posix_memalign(&base, large ? kHugePage : kCacheLine, offset + bytes) != 0) {
    throw std::bad_alloc();
  }
#ifdef MADV_HUGEPAGE
  if (large) madvise(base, offset + bytes, MADV_HUGEPAGE);
#endif
  if (!large && bytes >= kWorthMapping) map_at_once(base, offset + bytes);
  char* memory = static_cast<char*>(base) + offset;
  std::memcpy(memory - sizeof base, &base, sizeof base);
  return memory;
}

void release_aligned(void* memory) noexcept {
  void* base = nullptr;
  std::memcpy(&base, static_cast<char*>(memory) - sizeof base, sizeof base);
  std::free(base);
}

}  // namespace cams
