#include "solver/machine/heap.hpp"

#include <sys/mman.h>

#include <atomic>
#include <cstdint>
#include <cstring>
#include <new>

namespace cams {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = std::size_t{2} << 20;
/// Large arrays would all start at the same place in a page, and compete for the same cache sets.
/// Smaller ones are left as they come, and so are all that the address sanitizer is to watch.
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t kLeastStaggered = SIZE_MAX;
#else
constexpr std::size_t kLeastStaggered = 1 << 16;
#endif
constexpr std::size_t kStagger = 5 * kCacheLine;
constexpr std::size_t kMostStagger = 32 * kCacheLine;
/// Where a virtual machine hands free memory back to its host, a fresh huge page costs nine times
/// as much as the small pages that lie scattered in the guest. Huge ones are asked for only once
/// the arrays in use would have taken those anyway.
constexpr std::size_t kInSmallPages = 32 * kHugePage;

std::atomic<std::size_t> bytes_in_use{0};
std::atomic<std::size_t> arrays_made{0};

std::size_t distance_to_multiple(const char* address, std::size_t unit) {
  return -reinterpret_cast<std::uintptr_t>(address) % unit;
}

/// Advice that a kernel refuses does no harm.
void ask_for_huge_pages([[maybe_unused]] char* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  const std::size_t skipped = distance_to_multiple(memory, kHugePage);
  if (bytes >= skipped + kHugePage)
    madvise(memory + skipped, (bytes - skipped) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

}  // namespace

void* allocate_aligned(std::size_t bytes) {
  if (bytes < kLeastStaggered) return operator new (bytes, std::align_val_t{kCacheLine});
  // The address of the block is kept just before the array.
  char* const block = static_cast<char*>(operator new(kCacheLine + kMostStagger + bytes));
  char* memory = block + sizeof block;
  memory += distance_to_multiple(memory, kCacheLine) + arrays_made++ * kStagger % kMostStagger;
  std::memcpy(memory - sizeof block, &block, sizeof block);
  if ((bytes_in_use += bytes) > kInSmallPages) ask_for_huge_pages(memory, bytes);
  return memory;
}

void release_aligned(void* memory, std::size_t bytes) noexcept {
  if (bytes < kLeastStaggered) return operator delete (memory, std::align_val_t{kCacheLine});
  char* block = nullptr;
  std::memcpy(&block, static_cast<char*>(memory) - sizeof block, sizeof block);
  bytes_in_use -= bytes;
  operator delete(block);
}

}  // namespace cams
