// The matrix that a coarse system, or a set of local problems, was last formed from.
//
// Each of its couplings stays within a factor of the present one. For an M-matrix the two are then
// spectrally equivalent by that factor, so what was formed from it serves the next solve about as
// well as if it were fresh. Slow changes add up until they count.
//
// Storage changes with every time step, and in every row. So it is kept out of the lagged matrix
// once it has changed, and is lumped onto the coarse diagonal, which costs one restriction. Lumping
// can only overstate it, and so never makes the coarse correction overshoot.
#pragma once

#include "kernels/changes.hpp"
#include "kernels/workspace.hpp"

namespace cams {

class LaggedMatrix {
 public:
  explicit LaggedMatrix(const Matrix& matrix)
      : matrix_(matrix),
        moved(filled<std::uint8_t>(matrix.pattern().nodes(), 0)),
        change(filled<std::uint8_t>(matrix.pattern().nodes(), 0)) {}

  [[nodiscard]] const Matrix& matrix() const { return matrix_; }

  /// Sets the two arrays. A matrix that is stored in another way has moved in every row.
  void compare(const Matrix& now, const ChangeRules& rules) {
    const bool is_comparable = now.precision() == matrix_.precision();
    const bool is_alike = is_comparable && now.leaks_in() == matrix_.leaks_in() &&
                          now.is_symmetric() == matrix_.is_symmetric();
    extent_ = is_alike ? Extent::kEntries : Extent::kAll;
    rules_ = rules;
    rules_.follows_zeros |= !is_alike;
    if (is_comparable) {
      find_changes(now, rules_, matrix_, moved, change);
    } else {
      std::ranges::fill(change, kChangedFourfold);
      std::ranges::fill(moved, 0);
    }
    for (Index i = 0; !is_alike && i < now.pattern().size(); ++i) moved[i] |= kMoved;
  }
  /// Whether the last comparison has done so.
  [[nodiscard]] bool follows_zeros() const { return rules_.follows_zeros; }

  /// After compare(), for couplings that cancel each other, and so cannot lag one by one.
  void include_all_differences(const Matrix& now) {
    if (extent_ == Extent::kAll) return;
    extent_ = Extent::kRows;
    flag_differences(now, matrix_, moved);
  }

  /// Collective. Takes over what has moved.
  void copy(const Matrix& now) {
    if (extent_ == Extent::kAll) matrix_ = now;
    if (extent_ == Extent::kRows) copy_rows(now, moved, matrix_);
    if (extent_ == Extent::kEntries) copy_changes(now, rules_, moved, matrix_);
    matrix_.restore_leaks();
  }

  /// Collective. Sets `room.work` to the storage that `now` has and this matrix has not. A row that
  /// is fixed only in `now` has none, and is a leak to the rows that are coupled to it.
  void find_missing_storage(const Matrix& now, bool has_fixed_rows, Workspace& room) const {
    const double* const before = matrix_.leaks().data();
    const double* const after = now.leaks().data();
    double* const storage = room.work.data();
    const Index size = now.pattern().size();
    for (Index i = 0; i < size; ++i) {
      storage[i] = before[i] > 0 ? std::max(after[i] - before[i], 0.0) : after[i] - before[i];
    }
    if (!has_fixed_rows || follows_zeros()) return;
    double* const is_fixed = room.x.data();
    for (Index i = 0; i < size; ++i) is_fixed[i] = moved[i] & kFixed ? 1 : 0;
    if (now.leaks_in() == Side::kRows) residual(now, storage, is_fixed, storage);
    for (Index i = 0; i < size; ++i) storage[i] *= 1 - is_fixed[i];
  }

  [[nodiscard]] std::size_t bytes() const { return matrix_.bytes() + bytes_of(moved, change); }

 private:
  enum class Extent { kEntries, kRows, kAll };

  Matrix matrix_;
  ChangeRules rules_{};
  Extent extent_ = Extent::kEntries;

 public:
  /// For each node, as find_changes() gives them.
  Flags moved;
  Flags change;
};

}  // namespace cams
