// Arithmetic on the small dense blocks of a Jacobian.
//
// Blocks are stored by columns. A column is worked on in pieces that fill a vector register, so one
// kernel serves every block size, and for the common sizes its loops vanish at compile time.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <vector>

#include "base/array.hpp"
#include "kernels/instructions.hpp"
#include "kernels/lanes.hpp"

namespace cams::blocks {

/// The most by which a piece reaches past the end of its column.
constexpr int kOverhang = 3;

/// Room for `count` columns of `n`, and for a piece that overhangs the last.
template <class T>
Array<T> new_columns(std::size_t count, int n) {
  Array<T> columns(count * n + kOverhang);
  std::fill(columns.end() - kOverhang, columns.end(), T{0});
  return columns;
}

/// Asks early for what follows `place` in an array of blocks that is read forwards or backwards.
/// A block row is longer than a scalar one, so it looks twice as far as the scalar kernels do.
template <int Direction = 1>
void read_ahead(const void* place) {
  fetch_ahead(place, 2 * Direction);
}

/// The unknowns of a cell: N, or a number known only at run time if N is 0.
template <int N>
struct BlockSize {
  static constexpr int kLanes = N == 2 ? 2 : 4;
  using Piece = Lanes<double, kLanes>;

  int given = N;

  constexpr operator std::ptrdiff_t() const { return N > 0 ? N : given; }
  /// The length of a column that is padded to whole pieces.
  [[nodiscard]] constexpr std::ptrdiff_t padded() const {
    return (*this + kLanes - 1) / kLanes * kLanes;
  }

  /// Room for one block with padded columns.
  [[nodiscard]] auto new_block() const {
    if constexpr (N > 0) {
      return std::array<double, N * BlockSize{}.padded()>{};
    } else {
      return std::vector<double>(given * padded());
    }
  }

  /// A piece in double precision. Lanes past the end of the column hold whatever follows it.
  template <class T>
  static Piece piece_at(const T* from) {
    const auto stored = load<kLanes>(from);
    return piece_of([&](int lane) { return stored[lane]; });
  }

  /// The piece of `entry(row)` that starts at row `top`, with zeros past the end.
  template <class Entry>
  [[nodiscard]] Piece piece(int top, Entry entry) const {
    return piece_of([&](int lane) { return top + lane < *this ? entry(top + lane) : 0.0; });
  }

  /// That piece of (block times x) which starts where `block` points. Columns are `stride` apart.
  template <class T, std::invocable<int> Entry>
  Piece product(const T* block, std::ptrdiff_t stride, Entry x) const {
    Piece sum = piece_at(block) * x(0);
    for (int c = 1; c < *this; ++c) sum += piece_at(block + c * stride) * x(c);
    return sum;
  }
  template <class T>
  Piece product(const T* block, std::ptrdiff_t stride, const double* x) const {
    return product(block, stride, [x](int c) { return x[c]; });
  }

 private:
  template <class Lane>
  static Piece piece_of(Lane lane) {
    if constexpr (kLanes == 2) {
      return Piece{lane(0), lane(1)};
    } else {
      return Piece{lane(0), lane(1), lane(2), lane(3)};
    }
  }
};

using AnyBlockSize = BlockSize<0>;

/// The length of a padded column in the kernels that with_block_size() runs.
constexpr int padded_length(int n) {
  return static_cast<int>(n == 2 ? BlockSize<2>{}.padded() : AnyBlockSize{n}.padded());
}

/// Runs `kernel(size)`, compiled for this block size and for this processor.
template <class Kernel>
void with_block_size(int n, Kernel kernel) {
  const auto run = [&](auto size) { vectorised([&kernel, size] { kernel(size); }); };
  switch (n) {
    case 2:
      return run(BlockSize<2>{});
    case 3:
      return run(BlockSize<3>{});
    case 4:
      return run(BlockSize<4>{});
    default:
      return run(AnyBlockSize{n});
  }
}

/// The blocks of one cell's equations, wherever and however they are stored.
struct BlockRow {
  const double* values;
  std::ptrdiff_t block_stride;
  std::ptrdiff_t row_stride;
  std::ptrdiff_t column_stride;

  static BlockRow by_columns(const double* values, std::ptrdiff_t n) {
    return {values, n * n, 1, n};
  }

  double operator()(std::ptrdiff_t block, int row, int column) const {
    return values[block * block_stride + row * row_stride + column * column_stride];
  }

  /// Of a block's column, from row `top`.
  template <int N>
  [[nodiscard]] auto piece(BlockSize<N> n, std::ptrdiff_t block, int column, int top) const {
    return n.piece(top, [&](int r) { return (*this)(block, r, column); });
  }

  /// Copies the first `count` blocks as BAIJ stores them, and returns their end.
  double* copy_by_columns(std::ptrdiff_t n, std::ptrdiff_t count, double* to) const {
    if (row_stride == 1 && column_stride == n) return std::copy_n(values, count * n * n, to);
    for (std::ptrdiff_t block = 0; block < count; ++block) {
      for (int c = 0; c < n; ++c) {
        for (int r = 0; r < n; ++r) *to++ = (*this)(block, r, c);
      }
    }
    return to;
  }

  /// Copies a block to `to`, with padded columns.
  template <int N>
  void copy(BlockSize<N> n, std::ptrdiff_t block, double* to) const {
    for (int c = 0; c < n; ++c) {
      for (int top = 0; top < n; top += n.kLanes) {
        store(to + c * n.padded() + top, piece(n, block, c, top));
      }
    }
  }
};

}  // namespace cams::blocks
