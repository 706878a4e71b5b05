// The rows of R A P on one rank, where R is the transpose of a prolongation.
#pragma once

#include "kernels/accumulator.hpp"
#include "kernels/row_walk.hpp"

namespace cams {

/// Compressed rows. Each begins with its sum, which is formed without cancellation.
struct CoarseRows {
  Array<PetscInt> start{0};
  Array<PetscInt> column;
  Array<double> value;
};

/// Forms one row at a time, by Gustavson's method: its row of R A, and then that times P. The
/// pattern depends on no value.
class TripleProduct {
 public:
  /// The column of the sum, in a row that belongs to another rank.
  static constexpr Index kRowSum = -1;

  /// Both must outlive it, and keep their supports. It borrows the `room`, unless that is null.
  TripleProduct(const Prolongation& restriction, const Prolongation& prolongation,
                Workspace* room = nullptr);

  /// For terms that have more columns than P.
  void make_room(Index columns) { coarse_ = Accumulator(columns); }

  /// Sets `result` to the rows from `first` on. A rank's own rows take in the `received` terms, and
  /// have their sums on the diagonal. False if there would be more than `most_entries`.
  bool form(const Matrix& matrix, Index first, Index count, const CoarseRows* received,
            double most_entries, CoarseRows& result);
  /// The same for the values of the rows that are `stale`.
  void form_again(const Matrix& matrix, Index first, const CoarseRows* received,
                  const std::uint8_t* stale, CoarseRows& result);

  /// Adds `sign` times the terms  R_ki (A P)_i  of the `chosen` fine rows to the rows k of `own`.
  /// For each k it adds to `terms` the magnitudes that its couplings and its sum have met.
  void add_terms(const Matrix& matrix, const Flags& chosen, double sign, CoarseRows& own,
                 std::array<double, 2>* terms);

  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(starts_, heads_) + entries_.bytes() + fine_.bytes() + coarse_.bytes();
  }

 private:
  /// Forms a row of R A in `fine_`, and returns its nodes.
  template <int Depth, class Real>
  std::span<const Index> restrict_rows(const Matrix& matrix, const Weights<Real>& w, Index row,
                                       double& row_sum);
  /// Takes that row, and adds its product with P to `coarse_`.
  template <bool IsNew, int Depth>
  void prolong_row(std::span<const Index> nodes, Accumulator::Cursor& result, double& row_sum);
  template <bool IsNew, class Real>
  void form_row(const Matrix& matrix, const Weights<Real>& w, Index row, const CoarseRows* received,
                Index k, CoarseRows& result);
  template <class Real>
  void add_terms_of_row(const Matrix& matrix, const Weights<Real>& w, Index i, double sign,
                        CoarseRows& own, std::array<double, 2>* terms);

  const Prolongation& r_;
  const Prolongation& p_;
  std::unique_ptr<Workspace::Loan> loan_;
  /// For each column of the restriction, its entries as positions among all of them.
  Array<Index> starts_;
  LentOrOwn<Index> entries_;
  Array<SliceHead> heads_;
  Accumulator fine_;
  Accumulator coarse_;
};

}  // namespace cams
