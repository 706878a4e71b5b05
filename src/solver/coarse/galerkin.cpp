// The cells of one primal block meet only a few dozen basis functions. So the product is summed
// block by block in a small dense tile, with vector arithmetic, and made sparse afterwards.
#include "solver/coarse/galerkin.hpp"

#include "solver/coarse/edges.hpp"
#include "solver/coarse/row_sums.hpp"
#include "solver/machine/instructions.hpp"
#include "solver/matrix/graph.hpp"

namespace cams {
namespace {

/// The first slots take the zeros of empty supports. With only one, these would wait for each
/// other.
constexpr std::size_t kSpare = 3;

/// Slots for the coarse unknowns that one block meets.
struct Tile {
  Tile(Index columns, int width) : slot_of(columns + width, -1) {
    for (int k = 0; k < width; ++k) slot_of[columns + k] = k % kSpare;
    widen();
  }

  void widen() {
    stride = std::max<std::size_t>(2 * stride, 40);
    entries.assign(stride * stride, 0.0);
    row.assign(stride, 0.0);
    column_in.resize(stride);
  }

  void forget_slots() {
    for (std::size_t s = kSpare; s < used; ++s) slot_of[column_in[s]] = -1;
    used = kSpare;
  }

  Array<Index> slot_of;  // or -1
  Array<Index> column_in;
  Array<double> entries;
  Array<double> row;  // of A P; zero between cells

  std::size_t stride = 0;
  std::size_t used = kSpare;
};

/// A symmetric A is H + H' with H its upper triangle and half its diagonal, so half the work gives
/// a tile that is later added to its own transpose. False if the tile is too small.
template <int Width, class Graph>
bool sum_tile(const Graph graph, const Prolongation& basis, const float* restriction,
              const double* diagonal, bool symmetric, std::span<const Index> cells, Tile& tile) {
  const Index* const column = basis.column.data();
  const float* const weight = basis.weight.data();
  Index* const slot_of = tile.slot_of.data();
  double* const row = tile.row.data();
  double* const entries = tile.entries.data();
  const std::size_t stride = tile.stride;
  std::size_t used = kSpare;
  bool fits = true;
  const auto slot = [&](Index c) -> std::size_t {
    if (const Index known = slot_of[c]; known >= 0) [[likely]] {
      return known;
    }
    if (used == stride) {
      fits = false;
      return 0;
    }
    tile.column_in[used] = c;
    return slot_of[c] = static_cast<Index>(used++);
  };
  const double share = symmetric ? 0.5 : 1;
  for (const std::size_t i : cells) {
    const auto subtract_row = [&](std::size_t j, double factor) {
#pragma GCC unroll 8
      for (std::size_t k = Width * j; k < Width * j + Width; ++k) {
        row[slot(column[k])] -= factor * weight[k];
      }
    };
    if (!symmetric) graph.lower(i, subtract_row);
    graph.upper(i, subtract_row);
    graph.remote(i, [&](Index j, double coupling) { subtract_row(j, share * coupling); });
    const double own = share * diagonal[i];
    std::array<double*, Width> target;
    std::array<double, Width> factor;
#pragma GCC unroll 8
    for (int k = 0; k < Width; ++k) {
      const std::size_t s = slot(column[Width * i + k]);
      row[s] += own * weight[Width * i + k];
      target[k] = entries + stride * s;
      factor[k] = restriction[Width * i + k];
    }
    for (std::size_t s = 0; s < used; s += 4) {
      const auto values = load<4>(row + s);
      store(row + s, Lanes<double, 4>{});
      for (int k = 0; k < Width; ++k) {
        store(target[k] + s, load<4>(target[k] + s) + values * factor[k]);
      }
    }
  }
  tile.used = used;
  return fits;
}

template <int Width, class Graph>
void sum_blocks(const Graph& graph, const double* diagonal, const Members& members,
                const Prolongation& basis, const Prolongation& restriction, EdgeRuns& edges) {
  constexpr std::size_t kMostCells = 256;  // larger blocks go in parts, which bounds the tile
  Tile tile(basis.columns(), Width);
  for (Index group = 0; group < members.groups(); ++group) {
    for (auto cells = members.of(group); !cells.empty();) {
      const auto part = cells.first(std::min(cells.size(), kMostCells));
      if (sum_tile<Width>(graph, basis, restriction.weight.data(), diagonal, edges.symmetric, part,
                          tile)) {
        edges.add_tile(&tile.column_in[kSpare], static_cast<Index>(tile.used - kSpare),
                       &tile.entries[kSpare * (tile.stride + 1)], tile.stride);
        std::fill_n(tile.entries.begin(), tile.used * tile.stride, 0.0);
        cells = cells.subspan(part.size());
        tile.forget_slots();
      } else {
        tile.forget_slots();
        tile.widen();
      }
    }
  }
}

}  // namespace

Operator coarse_operator(const Operator& fine, const Members& members, const Prolongation& basis,
                         const Prolongation& restriction) {
  EdgeRuns edges(fine.symmetric && &basis == &restriction);
  // Room that is never written takes no memory, and growing would copy.
  edges.make_room(std::min<std::size_t>(std::size_t{12} * fine.size(), 1U << 28U));
  edges.runs.reserve(std::size_t{2} * fine.size());
  std::vector<double> row_sum;
  with_graph(fine, [&]<class Graph>(const Graph& graph) {
    row_sum = coarse_row_sums<typename Graph::Real>(fine, basis, restriction);
    Padded<double> diagonal(fine.size());
    diagonal_of(fine, diagonal.data());
    with_width(basis.width, [&](auto width) {
      vectorised(
          [&] { sum_blocks<width>(graph, diagonal.data(), members, basis, restriction, edges); });
    });
  });
  return assemble_operator(std::move(edges), row_sum, basis, fine.precision());
}

Layout agglomerate(const Layout& blocks, bool single) {
  constexpr PetscInt kWorthMessages = 1000;
  const PetscInt fewest_rows = single ? blocks.total() + 1 : kWorthMessages;
  std::vector<PetscInt> starts(blocks.ranks() + 1, blocks.total());
  for (int leader = 0, next = 0; leader < blocks.ranks(); leader = next) {
    starts[leader] = blocks.start(leader);
    do {
      ++next;
    } while (next < blocks.ranks() && (blocks.start(next) - starts[leader] < fewest_rows ||
                                       blocks.total() - blocks.start(next) < fewest_rows));
    std::fill(starts.begin() + leader + 1, starts.begin() + next, blocks.start(next));
  }
  return {blocks.comm(), std::move(starts)};
}

}  // namespace cams
