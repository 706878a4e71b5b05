// The cells that one rank factors, and their couplings among themselves.
#pragma once

#include "cpr/jacobian.hpp"
#include "cpr/shipment.hpp"

namespace cams::cpr {

/// Its rows keep the global order: guests from lower ranks, the rank's own cells that stay, and
/// guests from higher ranks. A vector has a padded column for each row, and then for each cell that
/// leaves.
class Subdomain {
 public:
  /// Collective. `ranks` says where each own cell and each ghost goes. If it is empty on all ranks,
  /// the subdomain is the rank's own part of the Jacobian, and costs nothing.
  Subdomain(const Structure& structure, const std::vector<int>& ranks);

  [[nodiscard]] const Pattern& pattern() const {
    return places_.empty() && guests() == 0 ? structure_.own : pattern_;
  }
  [[nodiscard]] Index guests() const { return cells_.received(); }
  [[nodiscard]] const std::vector<Index>& leaving() const { return leaving_; }
  /// The own cell of each row, or −1 for a guest. Empty if row i is cell i.
  [[nodiscard]] std::span<const Index> origins() const { return origins_; }
  /// Where an own cell is in a vector.
  [[nodiscard]] Index place_of(Index cell) const { return places_.empty() ? cell : places_[cell]; }
  [[nodiscard]] std::size_t bytes() const;

  /// Collective. Brings the rows of the guests, for row() to give.
  void fetch_rows(const Jacobian& jacobian);

  /// A row of pattern(). It is valid until the next call.
  template <int N>
  [[nodiscard]] BlockRow row(BlockSize<N> n, const Jacobian& jacobian, Index row) {
    const Index cell = origins_.empty() ? row : origins_[row];
    if (cell >= 0 && (origins_.empty() || picks_.length(cell) == 0)) {
      return jacobian.own().row(n, structure_.own, cell);
    }
    return BlockRow::by_columns(changed_row(jacobian, row), n);
  }

  /// Collective. Take the values of the cells that leave to their hosts, and back.
  void gather(double* vector);
  void scatter(double* vector);

 private:
  void pick_blocks(const std::vector<int>& ranks);
  void plan_shipments(const std::vector<int>& ranks);
  void join_patterns();
  [[nodiscard]] PetscInt global_column(Index cell, PetscInt pick) const;
  double* copy_picks(const Jacobian& jacobian, Index cell, double* to) const;
  [[gnu::noinline]] const double* changed_row(const Jacobian& jacobian, Index row);

  const Structure& structure_;
  /// For each own cell that leaves, or whose row changes: the blocks that go with it, in global
  /// order. Block k of its own row is k, and block k of its row of ghosts is −1 − k.
  Pattern picks_;
  std::vector<Index> leaving_;
  std::vector<Index> places_;
  std::vector<Index> origins_;
  Pattern pattern_;
  Shipment cells_;
  Shipment blocks_;
  Array<double> outbox_;
  Array<double> inbox_;
  std::vector<double> picked_;
};

}  // namespace cams::cpr
