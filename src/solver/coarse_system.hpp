// The coarse system R A P, where R is the transpose of a prolongation.
#pragma once

#include "kernels/triple_product.hpp"
#include "parallel/mail.hpp"
#include "parallel/rows.hpp"

namespace cams {

/// Its rows have their sums in place of the diagonal. These are formed without cancellation, so a
/// no-flow problem is exactly singular on every level. Every function but rows() is collective.
class CoarseSystem {
 public:
  /// Both must outlive it.
  CoarseSystem(const Prolongation& restriction, const Prolongation& prolongation)
      : r_(restriction), p_(prolongation) {}

  /// False if it would have more than about `most_entries` on some rank. It borrows the `room`,
  /// unless that is null.
  bool form(const Matrix& matrix, double most_entries, Workspace* room = nullptr);
  /// Must precede the next three.
  void prepare_updates();
  /// Takes out the terms of some fine rows, before they or the basis around them change. Then
  /// form_again() only has to put their new terms in. It does nothing if it is cheaper to form
  /// their coarse rows again.
  void withdraw(const Matrix& matrix, const Flags& touched);
  /// Forms again, in place, what depends on the `touched` rows of the matrix.
  void form_again(const Matrix& matrix, const Flags& touched);
  /// Sets the storage that is added to the diagonal:  R storage,  for a value in each fine row.
  void lump(const double* storage);

  [[nodiscard]] Rows rows() const {
    return {p_.blocks(), {own_.start.data(), own_.column.data(), own_.value.data()}, {}, ghosts_};
  }
  [[nodiscard]] std::size_t bytes() const {
    return (product_ ? product_->bytes() : 0) +
           bytes_of(own_.start, own_.column, own_.value, sums_, lumped_, terms_);
  }

 private:
  /// Tells the owners of the foreign rows where their entries belong.
  void announce();
  /// Marks the rows stale for which a new value arrives.
  void send_foreign_values();
  void keep_sums();
  void restore_sums();
  [[nodiscard]] bool has_cancelled(Index k) const;

  const Prolongation& r_;
  const Prolongation& p_;
  std::optional<TripleProduct> product_;  // kept from the first update on
  std::vector<PetscInt> ghosts_;
  CoarseRows own_;
  CoarseRows foreign_;   // this rank's part of other ranks' rows
  CoarseRows received_;  // their parts of its own, in which a column may repeat
  Halo to_owners_;
  Array<Index> received_at_;  // the place of each value that arrives, and its row
  Array<Index> arrived_row_;
  Array<double> arrived_;
  Array<double> sums_;  // of the own rows, without what is lumped
  Array<double> lumped_;
  Flags stale_flags_;
  std::span<std::uint8_t> is_stale_;  // those after the spare columns
  /// What withdraw() has done since the last form_again().
  enum class Withdrawal { kNothing, kFlaggedRows, kTookOutTerms };
  Withdrawal withdrawal_ = Withdrawal::kNothing;
  /// The magnitudes that the couplings and the sum of each own row have met since it was formed.
  Array<std::array<double, 2>> terms_;
};

}  // namespace cams
