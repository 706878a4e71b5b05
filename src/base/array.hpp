// Storage for arrays as long as the grid.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <new>
#include <vector>

#include "base/pages.hpp"

namespace cams {

/// A position within one rank. Global positions are PetscInt.
using Index = std::int32_t;

constexpr std::size_t kCacheLine = 64;  // bytes

/// Aligns arrays to a cache line, and leaves new elements unset.
template <class T>
struct GridAllocator {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{kCacheLine};

  GridAllocator() = default;
  template <class U>
  explicit GridAllocator(const GridAllocator<U>& /*other*/) {}
  T* allocate(std::size_t count) {
    void* const memory = operator new(count * sizeof(T), kAlignment);
    map_pages(memory, count * sizeof(T));
    return static_cast<T*>(memory);
  }
  void deallocate(T* memory, std::size_t /*count*/) noexcept {
    operator delete(memory, kAlignment);
  }
  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  bool operator==(const GridAllocator&) const = default;
};

template <class T>
using Array = std::vector<T, GridAllocator<T>>;

/// Whether something holds, for each row.
using Flags = Array<std::uint8_t>;

template <class Container>
Index count_of(const Container& items) {
  return static_cast<Index>(items.size());
}

template <class... Containers>
std::size_t bytes_of(const Containers&... items) {
  return (... + (items.capacity() * sizeof(typename Containers::value_type)));
}

/// Starts to load a cache line that will be read soon.
inline void prefetch(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");  // or GCC takes a function that only prefetches for one without effect
}

/// Asks for what a pass in this direction, 1 or -1, will soon read. A processor's own prefetching
/// falls behind with as many streams as the kernels have.
inline void fetch_ahead(const void* now, std::ptrdiff_t direction = 1) {
  constexpr std::ptrdiff_t kBytes = 2048;
  // The address may lie outside the array, which is why it is not found as a pointer.
  prefetch(reinterpret_cast<void*>(reinterpret_cast<std::intptr_t>(now) + direction * kBytes));
}

/// The same for entry i of several arrays, any of which may be null.
template <class... T>
void fetch_ahead_at(std::ptrdiff_t i, const T*... arrays) {
  (fetch_ahead(reinterpret_cast<void*>(reinterpret_cast<std::intptr_t>(arrays) + i * sizeof(T))),
   ...);
}

/// Resizes, and gives up the spare room unless that is too little to be worth a copy.
template <class T>
void fit(Array<T>& items, std::size_t size) {
  if (size <= items.capacity() && items.capacity() - size <= size / 4) return items.resize(size);
  Array<T> exact(size);
  std::copy_n(items.begin(), std::min(size, items.size()), exact.begin());
  items = std::move(exact);
}

template <class T>
Array<T> filled(std::size_t size, T value) {
  Array<T> result(size);
  std::fill(result.begin(), result.end(), value);
  return result;
}

}  // namespace cams
