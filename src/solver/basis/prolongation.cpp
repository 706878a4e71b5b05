#include "solver/basis/prolongation.hpp"

namespace cams {
namespace {

template <class T>
void fetch_rows(const Operator& fine, int width, Array<T>& slots) {
  with_width(width, [&](auto w) {
    auto* rows = reinterpret_cast<std::array<T, w>*>(slots.data());
    fine.halo.fetch(rows, rows + fine.size());
  });
}

}  // namespace

Prolongation blank_prolongation(const Operator& fine, int width) {
  Prolongation basis;
  basis.width = width;
  basis.tier.resize(fine.size_with_ghosts());
  basis.column.resize(width * basis.tier.size());
  basis.weight.resize(basis.column.size());
  return basis;
}

void close_supports(Prolongation& basis, const Operator& fine, const Partition& partition,
                    const std::vector<Index>& vertices, const Layout& coarse) {
  for (const Index i : vertices) {
    const std::size_t row = std::size_t{1} * basis.width * i;
    std::fill_n(&basis.column[row], basis.width, kNoBlock);
    std::fill_n(&basis.weight[row], basis.width, 0.0F);
    basis.column[row] = partition.block[i];
    basis.weight[row] = 1;
    basis.tier[i] = kVertex;
  }
  fetch_rows(fine, basis.width, basis.column);
  fetch_ghost_weights(basis, fine);
  fine.halo.fetch(basis.tier);
  basis.adopt(basis.column, basis.width, coarse);
}

void fetch_ghost_weights(Prolongation& basis, const Operator& fine) {
  fetch_rows(fine, basis.width, basis.weight);
}

Prolongation block_indicators(const Operator& fine, const Partition& partition,
                              const Prolongation& basis) {
  Prolongation indicators;
  indicators.width = basis.width;
  indicators.column = basis.column;
  indicators.weight.assign(basis.weight.size(), 0.0F);
  indicators.coarse = basis.coarse;
  indicators.halo = Halo(basis.coarse, basis.halo.rows());
  for (std::size_t k = 0; k < std::size_t{1} * basis.width * fine.size(); ++k) {
    const Index c = basis.column[k];
    if (c < basis.columns() && basis.global_column(c) == partition.block[k / basis.width]) {
      indicators.weight[k] = 1;
    }
  }
  return indicators;
}

}  // namespace cams
