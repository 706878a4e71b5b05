#include "cpr/subdomain_ranks.hpp"

#include "base/disjoint_sets.hpp"
#include "parallel/rank_cuts.hpp"

namespace cams::cpr {

std::optional<Array<int>> subdomain_ranks(const Structure& structure,
                                          const PressureMatrix& matrix) {
  // A sweep over this many cells takes about as long as one message, and cuts between ranks
  // would drop a large share of their couplings.
  constexpr PetscInt kFewCells = 100;
  if (structure.cells.ranks_with_rows() > 1 && structure.cells.total() <= kFewCells) {
    return filled(structure.cells.size(), 0);
  }
  const Rows rows = structure.as_rows(matrix.own().data(), matrix.other().data());
  std::optional<Array<int>> ranks = better_ranks(rows);
  if (!ranks) return ranks;
  DisjointSets together(rows.size());
  for (Index i = 0; i < rows.size(); ++i) {
    double sum = 0;
    rows.visit_row(i, [&](Index j, Index k) { sum += j == i ? 0 : std::abs(rows.value(k)); });
    rows.visit_row(i, [&](Index j, Index k) {
      if (j < rows.size() && 2 * std::abs(rows.value(k)) > sum) together.join(i, j);
    });
  }
  for (Index i = 0; i < rows.size(); ++i) (*ranks)[i] = (*ranks)[together.of(i)];
  return ranks;
}

}  // namespace cams::cpr
