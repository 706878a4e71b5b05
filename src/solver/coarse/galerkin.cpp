// The cells of one primal block meet only a few dozen basis functions. So the product is summed
// block by block in a small dense tile, with vector arithmetic, and made sparse afterwards.
#include "solver/coarse/galerkin.hpp"

#include "solver/coarse/edges.hpp"
#include "solver/machine/instructions.hpp"
#include "solver/matrix/graph.hpp"
#include "solver/tune.hpp"

namespace cams {
namespace {

template <class Graph, int Width>
class TileProduct {
 public:
  TileProduct(const Graph& graph, const Prolongation& basis, const Prolongation& restriction,
              EdgeRuns& edges)
      : graph_(graph),
        column_(basis.column.data()),
        weight_(basis.weight.data()),
        restriction_(restriction.weight.data()),
        edges_(edges),
        slot_of_(basis.columns() + Width, -1) {
    std::fill(slot_of_.end() - Width, slot_of_.end(), 0);
    for (int k = 0; k < Width; ++k) slot_of_[basis.columns() + k] = k % kSpare;
    reshape(64);
  }

  void add(std::span<const Index> cells) {
    // Large blocks go in parts, which bounds the tile.
    while (!cells.empty()) {
      const std::size_t part = std::min<std::size_t>(cells.size(), 256);
      while (!sum_tile(cells.first(part))) {
        forget_slots();
        reshape(2 * stride_);
      }
      emit_tile();
      cells = cells.subspan(part);
    }
  }

 private:
  /// Slots that take the zeros of empty supports.
  static constexpr Index kSpare = 1;

  void reshape(Index stride) {
    stride_ = stride;
    tile_.assign(static_cast<std::size_t>(stride) * stride, 0.0);
    row_.assign(stride, 0.0);
    in_slot_.resize(stride);
  }

  void forget_slots() {
    for (Index s = kSpare; s < used_; ++s) slot_of_[in_slot_[s]] = -1;
    used_ = kSpare;
  }

  Index slot(Index column) {
    Index s = slot_of_[column];
    if (s < 0) [[unlikely]] {
      if (used_ == stride_) {
        full_ = true;
        return 0;
      }
      in_slot_[s = slot_of_[column] = used_++] = column;
    }
    return s;
  }

  void add_to_row(Index j, double factor) {
    const std::size_t first = std::size_t{Width} * j;
    for (int k = 0; k < Width; ++k) row_[slot(column_[first + k])] += factor * weight_[first + k];
  }

  /// A symmetric A is H + H' with H its upper triangle and half its diagonal, so half the work
  /// gives a tile that emit_tile() adds to its own transpose. False if the tile is too small.
  bool sum_tile(std::span<const Index> cells) {
    full_ = false;
    for (const Index i : cells) {
      double diagonal = graph_.row_sum(i);
      const auto couple = [&](double share) {
        return [&, share](Index j, double weight) {
          diagonal += weight;
          add_to_row(j, -share * weight);
        };
      };
      const double share = edges_.symmetric ? 0.5 : 1;
      if (edges_.symmetric) {
        graph_.lower(i, [&](Index, double weight) { diagonal += weight; });
      } else {
        graph_.lower(i, couple(1));
      }
      graph_.upper(i, couple(1));
      graph_.remote(i, couple(share));
      add_to_row(i, share * diagonal);

      std::array<double*, Width> target;
      std::array<double, Width> factor;
      for (int k = 0; k < Width; ++k) {
        target[k] =
            &tile_[static_cast<std::size_t>(stride_) * slot(column_[std::size_t{Width} * i + k])];
        factor[k] = restriction_[std::size_t{Width} * i + k];
      }
      double* row = row_.data();
      for (Index s = 0, used = used_; s < used; s += 4) {
        const auto values = load<4>(row + s);
        store(row + s, Lanes<double, 4>{});
        for (int k = 0; k < Width; ++k)
          store(target[k] + s, load<4>(target[k] + s) + values * factor[k]);
      }
    }
    return !full_;
  }

  void emit_tile() {
    const Index count = used_ - kSpare;
    order_.resize(count);
    for (Index s = kSpare; s < used_; ++s) {
      Index rank = 0;
      for (Index t = kSpare; t < used_; ++t) rank += in_slot_[t] < in_slot_[s] ? 1 : 0;
      order_[rank] = s;
    }
    edges_.make_room(static_cast<std::size_t>(count) * count / 2 + 1);
    Index filled = edges_.count;
    for (Index a = 0; a + 1 < count; ++a) {
      const Index s = order_[a];
      const Index begin = filled;
      for (Index b = a + 1; b < count; ++b) {
        const Index t = order_[b];
        const double forward = -tile_[static_cast<std::size_t>(stride_) * s + t];
        const double backward = -tile_[static_cast<std::size_t>(stride_) * t + s];
        edges_.column[filled] = in_slot_[t];
        edges_.forward[filled] = edges_.symmetric ? forward + backward : forward;
        if (!edges_.symmetric) edges_.backward[filled] = backward;
        filled += (forward != 0) | (backward != 0);
      }
      if (filled > begin) edges_.runs.push_back({in_slot_[s], begin, filled});
    }
    edges_.count = filled;
    for (Index s = 0; s < used_; ++s) {
      for (Index t = 0; t < used_; t += 4)
        store(&tile_[static_cast<std::size_t>(stride_) * s + t], Lanes<double, 4>{});
    }
    forget_slots();
  }

  const Graph& graph_;
  const Index* column_;
  const float* weight_;
  const float* restriction_;
  EdgeRuns& edges_;
  Array<Index> slot_of_;  // of each coarse unknown, or -1
  Array<Index> in_slot_;
  Array<Index> order_;
  Array<double> tile_;
  Array<double> row_;  // of A P; zero between cells
  Index stride_ = 0;
  Index used_ = kSpare;
  bool full_ = false;
};

/// R' A (P 1), from differences, so that it is exactly zero where nothing leaks.
template <int Width, class Graph>
std::vector<double> coarse_row_sums(const Graph& graph, const Prolongation& basis,
                                    const Prolongation& restriction) {
  Array<float> total(basis.weight.size() / Width);
  for (std::size_t i = 0; i < total.size(); ++i)
    total[i] = sum_of(load<Width>(&basis.weight[Width * i]));
  std::vector<double> row_sum(basis.columns() + Width, 0.0);
  for (Index i = 0; i < graph.size(); ++i) {
    double outflow = double{graph.row_sum(i)} * total[i];
    graph.all(i, [&](Index j, double weight) { outflow += weight * (total[i] - total[j]); });
    if (outflow == 0) continue;
    for (std::size_t k = std::size_t{Width} * i; k < std::size_t{Width} * (i + 1); ++k) {
      row_sum[basis.column[k]] += restriction.weight[k] * outflow;
    }
  }
  return row_sum;
}

}  // namespace

Operator coarse_operator(const Operator& fine, const Members& members, const Prolongation& basis,
                         const Prolongation& restriction) {
  EdgeRuns edges(fine.symmetric && &basis == &restriction);
  edges.make_room(std::size_t{6} * fine.size());
  std::vector<double> row_sum;
  with_graph(fine, [&]<class Graph>(const Graph& graph) {
    with_width(basis.width, [&](auto width) {
      vectorised([&] {
        TileProduct<Graph, width> product(graph, basis, restriction, edges);
        for (Index group = 0; group < members.groups(); ++group) product.add(members.of(group));
        row_sum = coarse_row_sums<width>(graph, basis, restriction);
      });
    });
  });
  return assemble_operator(std::move(edges), std::move(row_sum), basis, fine.precision());
}

Layout agglomerate(const Layout& blocks, bool single) {
  const PetscInt fewest_rows = single ? blocks.total() + 1 : TUNE(AGG, 1000);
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
