#include "solver/basis/basis_functions.hpp"

#include <bit>

#include "solver/basis/cut_blocks.hpp"
#include "solver/machine/instructions.hpp"
#include "solver/matrix/graph.hpp"

namespace cams {
namespace {

/// Collects the right-hand sides of a dual block from the cells around it. The share of a neighbour
/// that belongs to other supports is tied to the cell's own weights, so the basis keeps its sum.
template <class Real, int Width>
class BasisBoundary {
 public:
  BasisBoundary(const Prolongation& basis, Index seed, std::vector<SupportValues<Width>>& values)
      : supports_(load<Width>(&basis.column[std::size_t{Width} * seed])),
        column_(basis.column.data()),
        weight_(basis.weight.data()),
        values_(values) {
    values.clear();
  }

  void add(Index j, Real coupling) {
    const Index* column = column_ + std::size_t{Width} * j;
    const float* weight = weight_ + std::size_t{Width} * j;
    Lanes<Index, Width> shared{};
    for (int k = 0; k < Width; ++k) {
      shared |= (supports_ == column[k]) & std::bit_cast<Index>(weight[k]);
    }
    inflow_ += convert<Real>(reinterpret_cast<Lanes<float, Width>>(shared)) * coupling;
    everything_ += convert<Real>(load<Width>(weight)) * coupling;
    couplings_ += coupling;
  }

  double close_row(Index i) {
    const Real foreign = std::max<Real>(sum_of(everything_ - inflow_), 0);
    const auto inflow = convert<double>(
        inflow_ + foreign * convert<Real>(load<Width>(weight_ + std::size_t{Width} * i)));
    values_.push_back({inflow});
    // Where the weights around sum to less than one, the rest is a boundary value of zero.
    const double total = sum_of(inflow);
    const double leak = std::abs(total - couplings_) > 2e-6 * couplings_ ? couplings_ : total;
    inflow_ = everything_ = Lanes<Real, Width>{};
    couplings_ = 0;
    return leak;
  }

 private:
  alignas(Width * sizeof(Real)) Lanes<Real, Width> inflow_{};
  alignas(Width * sizeof(Real)) Lanes<Real, Width> everything_{};
  alignas(Width * sizeof(Index)) Lanes<Index, Width> supports_;
  const Index* column_;
  const float* weight_;
  std::vector<SupportValues<Width>>& values_;
  Real couplings_ = 0;
};

template <class Graph, int Width>
class BasisSolver {
 public:
  BasisSolver(const Operator& matrix, const Graph& graph, Prolongation& basis,
              Array<std::uint8_t>& stale)
      : matrix_(matrix), graph_(graph), basis_(basis), stale_(stale), finder_(graph, basis) {}

  void solve_tier(Tier tier) {
    if (!stale_.empty() && tier > 1) flag_bounded_cells(tier);
    CutBlocks cut;
    std::vector<SupportValues<Width>> cut_values;
    vectorised([&] {
      std::vector<SupportValues<Width>> values;
      for (Index seed = 0; seed < graph_.size(); ++seed) {
        if (basis_.tier[seed] != tier || finder_.found(seed)) continue;
        if (!is_stale(seed) && !graph_.on_border(seed)) continue;

        const DualBlock& block =
            finder_.grow(seed, BasisBoundary<typename Graph::Real, Width>(basis_, seed, values));
        const bool stale = stale_.empty() ||
                           std::ranges::any_of(block.cells, [&](Index i) { return is_stale(i); });
        if (!block.ghost_links.empty()) {
          cut.add(block, stale, matrix_, basis_.solver_of(seed));
          cut_values.insert(cut_values.end(), values.begin(), values.end());
        } else if (stale) {
          solve_whole(block, values);
        }
      }
    });
    if (matrix_.layout.ranks() == 1) return;
    cut.factor(matrix_.layout.comm());
    std::vector<SupportValues<Width>> gathered;
    cut.solve(cut_values, gathered);
    for (std::size_t k = 0; k < cut_values.size(); ++k) {
      if (cut.solvable()[k]) set_row(cut.cells()[k], cut_values[k]);
    }
    fetch_ghost_weights(basis_, matrix_);
  }

 private:
  [[nodiscard]] bool is_stale(Index i) const { return stale_.empty() || stale_[i]; }

  void flag_bounded_cells(Tier tier) {
    matrix_.halo.fetch(stale_);
    for (Index i = 0; i < graph_.size(); ++i) {
      if (basis_.tier[i] != tier) continue;
      graph_.all(i, [&](Index j, auto) {
        if (basis_.tier[j] != kVertex && basis_.tier[j] < tier) stale_[i] |= stale_[j];
      });
    }
  }

  /// A block that nothing reaches keeps the weights that it has.
  void solve_whole(const DualBlock& block, std::vector<SupportValues<Width>>& values) {
    if (block.cells.size() == 1) {
      if (block.leak[0] > 0) set_row(block.cells[0], values[0] * (1 / block.leak[0]));
    } else if (problem_.factor(block.leak, block.links)) {
      problem_.solve(values.data());
      for (std::size_t k = 0; k < values.size(); ++k) set_row(block.cells[k], values[k]);
    }
  }

  void set_row(Index i, const SupportValues<Width>& values) {
    store_row(&basis_.weight[std::size_t{Width} * i], values.lanes);
    if (!stale_.empty()) stale_[i] = 1;
  }

  const Operator& matrix_;
  const Graph& graph_;
  Prolongation& basis_;
  Array<std::uint8_t>& stale_;
  DualBlockFinder<Graph, Width> finder_;
  LocalProblem problem_;
};

}  // namespace

void solve_basis_functions(const FlowGraph& flow, Prolongation& basis, Array<std::uint8_t>& stale) {
  flow.visit([&]<class Graph>(const Graph& graph) {
    with_width(basis.width, [&](auto width) {
      BasisSolver<Graph, width> solver(flow.matrix(), graph, basis, stale);
      for (Tier tier = 1; tier <= basis.last_tier; ++tier) solver.solve_tier(tier);
    });
  });
}

}  // namespace cams
