// The symbolic half of reading a matrix: where each row stands, and which entry fills each slot.
#pragma once

#include "kernels/pattern.hpp"
#include "parallel/rows.hpp"

namespace cams {

/// The position within its given row of the entry in each slot. A slice has a column for the
/// diagonal, then its lower columns, then its upper ones.
struct EntryPositions {
  Array<std::uint8_t> narrow;
  std::vector<Index> wide;  // for slices with a row that is too long for bytes
  Array<Index> wide_start;  // of each slice, or -1
  Flags has_diagonal;       // a bit for each row of a slice
};

/// Puts rows in the order of their levels in the dependencies of ILU(0) (Anderson and Saad, 1989).
/// "Given" rows are those of the Rows, and the others are those of the pattern.
class Ordering {
 public:
  /// Whether the given order says something about the flow, as an application's does. ILU(0) is
  /// then that of this order, unless it has chains of dependencies far longer than a grid's. The
  /// second of two ranks reverses it.
  enum class GivenOrder { kMatters, kIsArbitrary };

  /// Collective.
  Ordering(const Rows& rows, GivenOrder order);
  Ordering(const Ordering&) = delete;
  Ordering& operator=(const Ordering&) = delete;

  [[nodiscard]] const Pattern& pattern() const { return pattern_; }
  [[nodiscard]] const EntryPositions& positions() const { return positions_; }
  /// The given row of each row, or -1 for one that only fills up a slice.
  [[nodiscard]] std::span<const Index> sources() const { return source_; }
  [[nodiscard]] bool is_filler(Index i) const { return source_[i] < 0; }
  /// The end of a given row that no earlier one shares a cache line with: 0 for its start, or 1.
  [[nodiscard]] int fresh_end() const { return is_reversed_ ? 0 : 1; }
  /// The entries of the longest row, and the columns of the widest slice with narrow positions.
  [[nodiscard]] Index longest_row() const { return longest_row_; }
  [[nodiscard]] Index widest_slice() const { return widest_slice_; }

  /// From a value for each given row to one for each row.
  template <class T>
  void take(const T* given, T* rows) const {
    for (Index i = 0; i < count_of(source_); ++i) rows[i] = is_filler(i) ? T{} : given[source_[i]];
  }
  /// The way back.
  template <class T>
  void give(const T* rows, T* given) const {
    for (Index k = 0; k < count_of(place_); ++k) given[k] = rows[place_[k]];
  }
  /// The same two, times a factor for each row unless `scale` is null. The way back multiplies
  /// `rows` in place.
  void take_scaled(const double* given, const double* scale, double* rows) const;
  void give_scaled(double* rows, const double* scale, double* given) const;

  [[nodiscard]] std::size_t bytes() const {
    return pattern_.bytes() + bytes_of(source_, place_, positions_.narrow, positions_.wide,
                                       positions_.wide_start, positions_.has_diagonal);
  }

 private:
  class Builder;

  Pattern pattern_;
  EntryPositions positions_;
  Array<Index> source_;
  Array<Index> place_;  // of each given row
  bool is_reversed_;
  Index longest_row_ = 0;
  Index widest_slice_ = 0;
};

}  // namespace cams
