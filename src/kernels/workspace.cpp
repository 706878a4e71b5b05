#include "kernels/workspace.hpp"

#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(address, size)
#define ASAN_UNPOISON_MEMORY_REGION(address, size)
#endif

namespace cams {
namespace {

constexpr std::size_t kMostArrays = 3;

}  // namespace

Workspace::Workspace(const Pattern& pattern) : pattern_(pattern) {
  start_again(sizeof(FourEntries) * pattern.nodes());
  lay_out_vectors();
}

void Workspace::start_again(std::size_t bytes) {
  bytes += 2 * kCacheLine * kMostArrays;
  if (bytes > memory_.size()) memory_ = Array<std::byte>(bytes);
  ASAN_POISON_MEMORY_REGION(memory_.data(), memory_.size());
  used_ = 0;
}

/// A gap follows each array, in which the address sanitizer catches an overrun.
void* Workspace::take_bytes(std::size_t bytes) {
  std::byte* const first = &memory_[used_];
  used_ += (bytes / kCacheLine + 2) * kCacheLine;
  ASAN_UNPOISON_MEMORY_REGION(first, bytes);
  return first;
}

void Workspace::lay_out_vectors() {
  start_again(0);
  for (std::span<double>* vector : {&b, &x, &work}) {
    *vector = take<double>(pattern_.nodes());
    std::ranges::fill(vector->subspan(pattern_.size()), 0.0);
  }
}

}  // namespace cams
