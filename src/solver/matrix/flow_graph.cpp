#include "solver/matrix/flow_graph.hpp"

#include "solver/machine/instructions.hpp"
#include "solver/machine/lanes.hpp"

namespace cams {
namespace {

template <class Real>
void take_positive(const Stencil<Real>& stencil, Index size, Adjacency<Real>& /*rows*/,
                   Real* diagonal) {
  constexpr int kN = kRegister<Real>;
  const auto positive = [](const Real* values) {
    return larger(load<kN>(values), Lanes<Real, kN>{});
  };
  for (Index i = 0; i < size; i += kN) {
    Lanes<Real, kN> sum{};
    for (int a = 0; a < stencil.axes; ++a) {
      sum += positive(stencil.lower(a) + i) + positive(stencil.upper(a) + i);
    }
    store(diagonal + i, sum);
  }
}

template <class Real>
void take_positive(const SparseRows<Real>& sparse, Index size, Adjacency<Real>& rows,
                   Real* diagonal) {
  constexpr int kStep = Triangle<Real>::kRowStep;
  rows.start.resize(size + 1);
  rows.edges.resize(sparse.lower.column.size() + sparse.upper.column.size() + 1);
  auto* const first = rows.edges.data();
  auto* edge = first;
  rows.start[0] = 0;

  for (Index i = 0; i < size; ++i) {
    Lanes<Real, kStep> sum{};

    for (const Triangle<Real>* side : {&sparse.lower, &sparse.upper}) {
      const Index* column = side->column.data();
      const Real* weight = side->weight.data();
      for (std::size_t k = side->start[i], end = side->start[i + 1]; k < end; k += kStep) {
        const auto weights = load<kStep>(weight + k);
        sum += larger(weights, Lanes<Real, kStep>{});
        for (int m = 0; m < kStep; ++m) {
          *edge = {column[k + m], weight[k + m]};
          edge += weight[k + m] > 0 ? 1 : 0;
        }
      }
    }
    diagonal[i] = sum_of(sum);
    rows.start[i + 1] = static_cast<Index>(edge - first);
  }
}

}  // namespace

FlowGraph::FlowGraph(const Operator& matrix) : matrix_(matrix) {
  std::visit(
      [&]<class Local>(const Local& local) {
        using Real = typename Local::Real;
        auto& [rows, diagonal] = store_.emplace<Store<Real>>();
        diagonal.resize(matrix.size() + kRegister<Real>);
        vectorised([&, &kept = rows, sums = diagonal.data()] {
          take_positive(local, matrix.size(), kept, sums);
        });
        const OperatorGraph graph(matrix, local);
        for (const Index i : matrix.border.rows) {
          graph.remote(
              i, [&sum = diagonal[i]](Index, Real weight) { sum += std::max<Real>(weight, 0); });
        }
        for (Index i = 0; i < graph.size(); ++i) {
          diagonal[i] += std::max(graph.row_sum(i), -diagonal[i] / 2);
        }
      },
      matrix.local);
}

}  // namespace cams
