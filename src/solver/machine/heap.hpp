// Memory for arrays as long as the grid.
//
// It comes from malloc, since getting a page from the system costs more than a pass over it, and
// malloc has the pages that the application and earlier solvers have left.
#pragma once

#include <cstddef>

namespace cams {

/// Aligned to a cache line, and not set.
void* allocate_aligned(std::size_t bytes);
void release_aligned(void* memory, std::size_t bytes) noexcept;

}  // namespace cams
