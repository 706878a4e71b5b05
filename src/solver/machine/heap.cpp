#include "solver/machine/heap.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <new>

namespace cams {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kHugePage = std::size_t{2} << 20;
/// Smaller arrays are left to malloc, and so are all that the address sanitizer is to watch.
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t kLeastBytes = SIZE_MAX;
#else
constexpr std::size_t kLeastBytes = 8192;
#endif
/// Arrays a power of two apart would compete for the same cache sets.
constexpr std::size_t kStagger = 5 * kCacheLine;
/// Where a virtual machine hands free memory back to its host, a fresh huge page costs nine times
/// as much as the small pages that lie scattered in the guest. Only a region that would use those
/// up anyway goes on in huge ones.
constexpr std::size_t kSmallPages = 64 * kHugePage;
/// Regions of this size come from malloc, which still has their pages from the last solver or from
/// the application. It maps anything over 32 MB afresh, as larger regions are here.
constexpr std::size_t kUsualRegion = 15 * kHugePage;

std::size_t round_down(std::size_t value, std::size_t unit) {
  return value / unit * unit;
}

std::size_t round_up(std::size_t value, std::size_t unit) {
  return round_down(value + unit - 1, unit);
}

char* aligned_in(void* block, std::size_t unit) {
  const auto address = reinterpret_cast<std::uintptr_t>(block);
  return static_cast<char*>(block) + (round_up(address, unit) - address);
}

void ask_for_huge_pages([[maybe_unused]] char* first, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  madvise(first, bytes, MADV_HUGEPAGE);
#endif
}

std::size_t page_size() {
  return static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
}

/// The first of some pages, and the way to return them all.
using Pages = std::unique_ptr<char, std::function<void(char*)>>;

Pages pages_from_malloc(std::size_t bytes) {
  void* const block = operator new(bytes + page_size());
  return {aligned_in(block, page_size()), [=](char*) { operator delete(block); }};
}

Pages pages_from_system(std::size_t bytes) {
  void* const block = mmap(nullptr, bytes + kHugePage, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (block == MAP_FAILED) throw std::bad_alloc();
  char* const first = aligned_in(block, kHugePage);
  if (bytes > kSmallPages) ask_for_huge_pages(first + kSmallPages, bytes - kSmallPages);
  return {first, [=](char*) { munmap(block, bytes + kHugePage); }};
}

/// A range of addresses, given out from its low end. Advice that a kernel refuses does no harm.
class Region {
 public:
  Region(Pages pages, std::size_t size) : size_(size), gaps_{{0, size}}, pages_(std::move(pages)) {}

  [[nodiscard]] bool holds(const char* memory) const {
    return std::less_equal{}(base_, memory) && std::less{}(memory, base_ + size_);
  }
  [[nodiscard]] bool is_spent() const { return used_ == 0 && most_used_ > 0; }
  [[nodiscard]] bool has_room(std::size_t bytes) const { return size_ - used_ >= bytes; }

  /// Null if there is no room.
  char* take(std::size_t bytes) {
    const auto gap = std::ranges::find_if(gaps_, [&](auto& g) { return g.second >= bytes; });
    if (gap == gaps_.end()) return nullptr;
    const auto [start, length] = *gap;
    if (length > bytes) gaps_.emplace(start + bytes, length - bytes);
    gaps_.erase(gap);
    used_ += bytes;
    map_up_to(start + bytes);
    return base_ + start;
  }

  void give_back(const char* memory, std::size_t bytes) {
    used_ -= bytes;
    auto gap = gaps_.emplace(memory - base_, bytes).first;
    if (gap != gaps_.begin()) --gap;
    for (int joins = 0; joins < 2 && std::next(gap) != gaps_.end(); ++joins) {
      const auto next = std::next(gap);
      if (gap->first + gap->second == next->first) {
        gap->second += next->second;
        gaps_.erase(next);
      } else {
        gap = next;
      }
    }
  }

  /// Returns the idle pages to the system once most of what was in use has gone.
  void trim() {
    if (4 * used_ >= most_used_) return;
    for (const auto& [start, length] : gaps_) {
      const std::size_t first = round_up(start, page_);
      const std::size_t end = round_down(std::min(start + length, mapped_), page_);
      if (first < end) madvise(base_ + first, end - first, MADV_DONTNEED);
      if (start + length == size_) mapped_ = std::min(mapped_, first);
    }
    most_used_ = used_;
  }
  void note_use() { most_used_ = std::max(most_used_, used_); }

 private:
  /// One call for many small pages costs half of what their faults do. Room that an array never
  /// uses goes to later ones, so this adds little to the peak.
  void map_up_to(std::size_t end) {
    if (end <= mapped_) return;
    end = round_up(end, page_);
#ifdef MADV_POPULATE_WRITE
    if (mapped_ < kSmallPages) {
      madvise(base_ + mapped_, std::min(end, kSmallPages) - mapped_, MADV_POPULATE_WRITE);
    }
#endif
    mapped_ = end;
  }

  std::size_t size_;
  std::map<std::size_t, std::size_t> gaps_;  // the length of each, by its start
  Pages pages_;
  char* base_ = pages_.get();
  std::size_t page_ = page_size();
  std::size_t used_ = 0;
  std::size_t most_used_ = 0;  // since the last trim
  std::size_t mapped_ = 0;     // no page from here on is in memory
};

class Heap {
 public:
  void* allocate(std::size_t bytes) {
    const std::lock_guard lock(mutex_);
    const auto [region, memory] = take(bytes);
    region->note_use();
    return memory;
  }

  void release(const char* memory, std::size_t bytes) {
    const std::lock_guard lock(mutex_);
    const auto region = std::ranges::find_if(regions_, [&](auto& r) { return r.holds(memory); });
    region->give_back(memory, bytes);
    return_idle_pages();
  }

  void add_keepers(int count) {
    const std::lock_guard lock(mutex_);
    keepers_ += count;
    return_idle_pages();
  }

  void expect(std::size_t bytes) {
    const std::lock_guard lock(mutex_);
    if (std::ranges::none_of(regions_, [&](auto& r) { return r.has_room(bytes); }))
      add_region(bytes);
  }

 private:
  void return_idle_pages() {
    if (keepers_ > 0) return;
    regions_.remove_if([](const Region& region) { return region.is_spent(); });
    for (Region& region : regions_) region.trim();
  }

  std::pair<Region*, char*> take(std::size_t bytes) {
    for (Region& region : regions_) {
      if (char* memory = region.take(bytes)) return {&region, memory};
    }
    Region& region = add_region(bytes);
    return {&region, region.take(bytes)};
  }

  Region& add_region(std::size_t bytes) {
    if (bytes <= kUsualRegion) {
      return regions_.emplace_back(pages_from_malloc(kUsualRegion), kUsualRegion);
    }
    const std::size_t size = round_up(3 * bytes, kHugePage);
    return regions_.emplace_back(pages_from_system(size), size);
  }

  std::mutex mutex_;
  std::list<Region> regions_;
  int keepers_ = 0;
};

/// Never destroyed, as an application may destroy its solvers after the statics of this library.
Heap& heap() {
  static Heap* const shared = new Heap;
  return *shared;
}

std::size_t padded(std::size_t bytes) {
  return round_up(bytes, kCacheLine) + kStagger;
}

}  // namespace

void* allocate_aligned(std::size_t bytes) {
  return bytes < kLeastBytes ? operator new (bytes, std::align_val_t{kCacheLine})
                             : heap().allocate(padded(bytes));
}

void release_aligned(void* memory, std::size_t bytes) noexcept {
  bytes < kLeastBytes ? operator delete (memory, std::align_val_t{kCacheLine})
                      : heap().release(static_cast<char*>(memory), padded(bytes));
}

void expect_arrays(std::size_t bytes) {
  if (bytes >= std::max(kUsualRegion, kLeastBytes)) heap().expect(bytes);
}

KeptPages::KeptPages() {
  heap().add_keepers(1);
}

KeptPages::~KeptPages() {
  heap().add_keepers(-1);
}

}  // namespace cams
