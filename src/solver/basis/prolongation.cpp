#include "solver/basis/prolongation.hpp"

#include "solver/machine/instructions.hpp"
#include "solver/tune.hpp"

namespace cams {
namespace {

template <class T>
void fetch_rows(const Operator& fine, int width, Array<T>& slots) {
  with_width(width, [&](auto w) {
    auto* rows = reinterpret_cast<std::array<T, w>*>(slots.data());
    fine.halo.fetch(rows, rows + fine.size());
  });
}

void number_columns_locally(Prolongation& basis) {
  const auto first = static_cast<Block>(basis.coarse.first());
  const auto owned = static_cast<unsigned>(basis.coarse.size());
  std::vector<std::size_t> foreign_slots;
  std::vector<PetscInt> foreign;
  if (basis.coarse.ranks() > 1) {
    std::array<Block, 1024> recent{};  // spares the sort most repeats
    recent.fill(kNoBlock);
    for (std::size_t k = 0; k < basis.column.size(); ++k) {
      const Block b = basis.column[k];
      if ((static_cast<unsigned>(b - first) < owned) | (b == kNoBlock)) continue;
      foreign_slots.push_back(k);
      if (std::exchange(recent[b % recent.size()], b) != b) foreign.push_back(b);
    }
  }
  basis.halo = Halo(basis.coarse, distinct(std::move(foreign)));
  for (const std::size_t k : foreign_slots) {
    basis.column[k] = first + basis.coarse.size() + basis.halo.position_of(basis.column[k]);
  }
  vectorised([&, columns = basis.columns(), last_slot = basis.width - 1] {
    Index* column = basis.column.data();
    for (std::size_t k = 0, end = basis.column.size(); k < end; ++k) {
      column[k] =
          column[k] == kNoBlock ? columns + (static_cast<Index>(k) & last_slot) : column[k] - first;
    }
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
  if (TUNE(PIN, 1) != 0 || basis.reduced)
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
  basis.coarse = coarse;
  number_columns_locally(basis);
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
