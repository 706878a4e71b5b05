// The part of an operator that behaves like two-point flow. Blocks and basis functions are built
// from it, which keeps their weights between zero and one whatever the discretisation.
#pragma once

#include "solver/matrix/graph.hpp"

namespace cams {

/// Positive couplings, each row in one run.
template <class R>
struct Adjacency {
  using Real = R;
  struct Edge {
    Index to;
    Real weight;
  };

  /// A copy that the compiler can keep in registers.
  struct View {
    using Real = R;
    const Index* start;
    const Edge* edges;
    Index nodes;

    [[nodiscard]] Index size() const { return nodes; }
    template <class Visit>
    void local(Index i, Visit visit) const {
      for (const Edge *edge = edges + start[i], *end = edges + start[i + 1]; edge < end; ++edge) {
        visit(edge->to, edge->weight);
      }
    }
  };

  [[nodiscard]] View view() const { return {start.data(), edges.data(), count_of(start) - 1}; }

  Array<Index> start;
  Array<Edge> edges;
};

/// Like an OperatorGraph, but positive off-diagonal entries count as zero, and a negative row
/// sum takes at most half of the diagonal away.
template <class Local, class Rows>
class FlowView {
 public:
  using Real = typename Local::Real;

  FlowView(OperatorGraph<Local> whole, Rows rows, const Real* diagonal)
      : whole_(whole), rows_(rows), diagonal_(diagonal) {}

  [[nodiscard]] Index size() const { return whole_.size(); }
  [[nodiscard]] bool on_border(Index i) const { return whole_.on_border(i); }
  [[nodiscard]] Real row_sum(Index i) const {
    return std::max<Real>(whole_.row_sum(i), -diagonal_[i]);
  }
  [[nodiscard]] Real diagonal(Index i) const { return diagonal_[i]; }

  template <class Visit>
  void local(Index i, Visit visit) const {
    if constexpr (std::is_same_v<Rows, std::monostate>) {
      whole_.positive(i, visit);
    } else {
      rows_.local(i, visit);
    }
  }

  template <class Visit>
  void all(Index i, Visit visit) const {
    local(i, visit);
    whole_.remote(i, [&](Index j, Real weight) {
      if (weight > 0) visit(j, weight);
    });
  }

 private:
  OperatorGraph<Local> whole_;
  Rows rows_;
  const Real* diagonal_;
};

class FlowGraph {
 public:
  /// It refers to `matrix`.
  explicit FlowGraph(const Operator& matrix);

  [[nodiscard]] const Operator& matrix() const { return matrix_; }

  /// Returns `work(view)`.
  template <class Work>
  decltype(auto) visit(Work work) const {
    return std::visit(
        [&]<class Local>(const Local& local) {
          const auto& store = std::get<Store<typename Local::Real>>(store_);
          if constexpr (requires { local.offset; }) {
            return work(
                FlowView(OperatorGraph(matrix_, local), std::monostate{}, store.diagonal.data()));
          } else {
            return work(
                FlowView(OperatorGraph(matrix_, local), store.rows.view(), store.diagonal.data()));
          }
        },
        matrix_.local);
  }

 private:
  template <class Real>
  struct Store {
    Adjacency<Real> rows;  // a stencil needs no copy
    Array<Real> diagonal;
  };

  const Operator& matrix_;
  std::variant<Store<float>, Store<double>> store_;
};

}  // namespace cams
