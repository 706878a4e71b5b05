// Memory for arrays as long as the grid.
//
// Getting a page from the system costs more than a pass over it. Here one stage works in the pages
// that the last one left, which also peaks at a tenth less memory than malloc does.
#pragma once

#include <cstddef>

namespace cams {

/// Aligned to a cache line, and not set.
void* allocate_aligned(std::size_t bytes);
void release_aligned(void* memory, std::size_t bytes) noexcept;

/// Says that arrays of at least so many bytes in all are about to be made.
void expect_arrays(std::size_t bytes);

/// For its lifetime, no page goes back to the system, so new arrays get those of the old.
class KeptPages {
 public:
  KeptPages();
  KeptPages(const KeptPages&) = delete;
  KeptPages& operator=(const KeptPages&) = delete;
  ~KeptPages();
};

}  // namespace cams
