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
  std::optional<Array<int>> ranks = better_ranks(rows, structure.block_size * structure.block_size);
  if (!ranks) return ranks;
  DisjointSets together(rows.size());
  for (Index i = 0; i < rows.size(); ++i) {
    double sum = 0;
    double largest = 0;
    Index strongest = i;
    rows.visit_values(i, [&](Index j, double value) {
      const double size = j == i ? 0 : std::abs(value);
      sum += size;
      strongest = size > std::exchange(largest, std::max(largest, size)) ? j : strongest;
    });
    if (strongest < rows.size() && 2 * largest > sum) together.join(i, strongest);
  }
  for (Index i = 0; i < rows.size(); ++i) (*ranks)[i] = (*ranks)[together.of(i)];
  return ranks;
}

}  // namespace cams::cpr
