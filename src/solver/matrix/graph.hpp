// An operator seen as a weighted graph, which lets set-up ignore how it is stored.
#pragma once

#include "solver/matrix/operator.hpp"

namespace cams {

template <class Local>
class Graph;

/// Visits call `visit(j, w_ij)` for non-zero couplings. Ghosts are numbered after the local rows.
template <class Real>
class Graph<Stencil<Real>> {
 public:
  explicit Graph(const Stencil<Real>& stencil) : offset_(stencil.offset), deep_(stencil.axes > 2) {
    for (int a = 0; a < stencil.axes; ++a) {
      lower_[a] = stencil.lower(a);
      upper_[a] = stencil.upper(a);
    }
  }

  template <class Visit>
  void lower(Index i, Visit visit) const {
    if (deep_ && lower_[2][i] != 0) visit(i - offset_[2], lower_[2][i]);
    if (lower_[1][i] != 0) visit(i - offset_[1], lower_[1][i]);
    if (lower_[0][i] != 0) visit(i - 1, lower_[0][i]);
  }

  template <class Visit>
  void upper(Index i, Visit visit) const {
    if (upper_[0][i] != 0) visit(i + 1, upper_[0][i]);
    if (upper_[1][i] != 0) visit(i + offset_[1], upper_[1][i]);
    if (deep_ && upper_[2][i] != 0) visit(i + offset_[2], upper_[2][i]);
  }

  template <class Visit>
  void positive(Index i, Visit visit) const {
    const auto edge = [&](Index step, const Real* weights) {
      if (const Real weight = weights[i]; weight > 0) [[likely]] {
        visit(i + step, weight);
      }
    };
    if (deep_) edge(-offset_[2], lower_[2]);
    edge(-offset_[1], lower_[1]);
    edge(-1, lower_[0]);
    edge(1, upper_[0]);
    edge(offset_[1], upper_[1]);
    if (deep_) edge(offset_[2], upper_[2]);
  }

 private:
  std::array<const Real*, 3> lower_{};
  std::array<const Real*, 3> upper_{};
  std::array<Index, 3> offset_;
  bool deep_;
};

template <class Real>
class Graph<SparseRows<Real>> {
 public:
  explicit Graph(const SparseRows<Real>& rows) : lower_(rows.lower), upper_(rows.upper) {}

  template <class Visit>
  void lower(Index i, Visit visit) const {
    lower_.row(i, visit);
  }

  template <class Visit>
  void upper(Index i, Visit visit) const {
    upper_.row(i, visit);
  }

 private:
  struct Side {
    explicit Side(const Triangle<Real>& triangle)
        : start(triangle.start.data()),
          column(triangle.column.data()),
          weight(triangle.weight.data()) {}
    template <class Visit>
    void row(Index i, Visit visit) const {
      for (std::size_t k = start[i], end = start[i + 1]; k < end && column[k] != i; ++k) {
        visit(column[k], weight[k]);
      }
    }
    const Index* start;
    const Index* column;
    const Real* weight;
  };

  Side lower_;
  Side upper_;
};

template <class Local>
class OperatorGraph : public Graph<Local> {
 public:
  using Real = typename Local::Real;

  OperatorGraph(const Operator& matrix, const Local& local)
      : Graph<Local>(local),
        size_(matrix.size()),
        row_sum_(local.row_sum.data()),
        border_start_(matrix.border.start.empty() ? nullptr : matrix.border.start.data()),
        border_(matrix.border.couplings.data()) {}

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Real row_sum(Index i) const { return row_sum_[i]; }
  [[nodiscard]] bool on_border(Index i) const {
    return border_start_ && border_start_[i] < border_start_[i + 1];
  }

  template <class Visit>
  void local(Index i, Visit visit) const {
    this->lower(i, visit);
    this->upper(i, visit);
  }

  template <class Visit>
  void remote(Index i, Visit visit) const {
    if (!border_start_) return;
    for (Index k = border_start_[i]; k < border_start_[i + 1]; ++k) {
      visit(size_ + border_[k].ghost, static_cast<Real>(border_[k].weight));
    }
  }

  template <class Visit>
  void all(Index i, Visit visit) const {
    local(i, visit);
    remote(i, visit);
  }

  [[nodiscard]] double diagonal(Index i) const {
    double sum = row_sum(i);
    all(i, [&](Index, Real weight) { sum += weight; });
    return sum;
  }

 private:
  Index size_;
  const Real* row_sum_;
  const Index* border_start_;
  const Border::Coupling* border_;
};

/// Returns `work(graph)`.
template <class Work>
decltype(auto) with_graph(const Operator& matrix, Work work) {
  return std::visit([&](const auto& local) { return work(OperatorGraph(matrix, local)); },
                    matrix.local);
}

}  // namespace cams
