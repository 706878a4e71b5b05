// Storage for arrays as long as the grid.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace cams {

/// A position within one rank. Global positions are PetscInt.
using Index = std::int32_t;

void* allocate_aligned(std::size_t bytes);
void release_aligned(void* memory) noexcept;

/// Aligns for vector loads, asks for huge pages, and leaves new elements unset: page faults and
/// needless zeroing would otherwise be a large part of set-up.
template <class T>
struct GridAllocator {
  using value_type = T;
  GridAllocator() = default;
  template <class U>
  explicit GridAllocator(const GridAllocator<U>& /*other*/) {}
  T* allocate(std::size_t count) { return static_cast<T*>(allocate_aligned(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t /*count*/) noexcept { release_aligned(memory); }
  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  bool operator==(const GridAllocator&) const = default;
};

template <class T>
using Array = std::vector<T, GridAllocator<T>>;

template <class Container>
Index count_of(const Container& items) {
  return static_cast<Index>(items.size());
}

template <class... Containers>
std::size_t bytes_of(const Containers&... items) {
  return (... + (items.capacity() * sizeof(typename Containers::value_type)));
}

/// Zeros with a margin on either side, so that stencil kernels need no case for the ends.
template <class T>
class Padded {
 public:
  using value_type = T;
  Padded() = default;
  explicit Padded(std::size_t size, std::size_t reach = 0)
      : margin_((reach / kLine + 2) * kLine), values_(2 * margin_ + size) {
    std::fill(values_.begin(), values_.end(), T{});
  }

  T* data() { return values_.data() + margin_; }
  [[nodiscard]] const T* data() const { return values_.data() + margin_; }
  T& operator[](std::ptrdiff_t i) { return data()[i]; }
  const T& operator[](std::ptrdiff_t i) const { return data()[i]; }
  [[nodiscard]] std::size_t capacity() const { return values_.capacity(); }

 private:
  static constexpr std::size_t kLine = 32;
  std::size_t margin_ = 0;
  Array<T> values_;
};

}  // namespace cams
