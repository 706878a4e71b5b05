// The matrix of one level, as couplings and row sums:
//
//     (A x)_i = s_i x_i + sum_j w_ij (x_i - x_j),     w_ij = -a_ij,  s_i = sum_j a_ij.
//
// The diagonal is never stored. Rounding w and s to single precision then changes every energy
// x'Ax by a relative 1e-7 at any contrast, and a no-flow problem stays exactly singular.
#pragma once

#include <array>
#include <variant>

#include "solver/machine/array.hpp"
#include "solver/parallel/halo.hpp"

namespace cams {

enum class Precision { kMixed, kDouble };

/// Couplings at up to three fixed distances, the first of them 1: a 3-, 5- or 7-point stencil.
template <class R>
struct Stencil {
  using Real = R;
  int axes = 0;
  std::array<Index, 3> offset{};
  std::array<Padded<Real>, 3> forward;   // [a][i] couples row i to i + offset[a]
  std::array<Padded<Real>, 3> backward;  // [a][i] couples row i + offset[a] to i; empty if the same
  Padded<Real> row_sum;

  [[nodiscard]] const Real* upper(int axis) const { return forward[axis].data(); }
  /// Indexed by the row, like upper().
  [[nodiscard]] const Real* lower(int axis) const {
    return (backward[axis].capacity() > 0 ? backward : forward)[axis].data() - offset[axis];
  }
  [[nodiscard]] Index reach() const { return offset[axes - 1]; }
};

/// The couplings on one side of the diagonal, by ascending column. Each row is filled up to a
/// multiple of kRowStep with zero couplings to itself.
template <class Real>
struct Triangle {
  static constexpr int kRowStep = 4;
  Array<Index> start{0};
  Array<Index> column;
  Array<Real> weight;
  Array<Index> row;  // of each step, for kernels that would lose time at the ends of rows

  void index_steps() {
    row.resize(column.size() / kRowStep);
    for (Index i = 0; i + 1 < count_of(start); ++i) {
      std::fill(row.begin() + start[i] / kRowStep, row.begin() + start[i + 1] / kRowStep, i);
    }
  }
};

template <class R>
struct SparseRows {
  using Real = R;
  Triangle<Real> lower;
  Triangle<Real> upper;
  Padded<Real> row_sum;

  [[nodiscard]] Index reach() const { return 0; }
};

/// The couplings to rows of other ranks.
struct Border {
  struct Coupling {
    Index ghost;
    double weight;
  };
  Array<Index> start;       // for every row, or empty when there are no couplings
  std::vector<Index> rows;  // those that have any
  std::vector<Coupling> couplings;
};

struct Operator {
  Layout layout;
  std::variant<Stencil<float>, Stencil<double>, SparseRows<float>, SparseRows<double>> local;
  Border border;
  Halo halo;
  bool symmetric = false;

  [[nodiscard]] Index size() const { return layout.size(); }
  [[nodiscard]] Index size_with_ghosts() const { return size() + halo.size(); }
  [[nodiscard]] PetscInt global_row(Index i) const {
    return i < size() ? layout.first() + i : halo.rows()[i - size()];
  }
  /// The margin that its kernels need around a vector.
  [[nodiscard]] Index reach() const {
    return std::visit([](const auto& part) { return part.reach(); }, local);
  }
  [[nodiscard]] bool is_stencil() const { return local.index() < 2; }
  [[nodiscard]] Precision precision() const {
    return local.index() % 2 == 0 ? Precision::kMixed : Precision::kDouble;
  }
  [[nodiscard]] std::size_t bytes() const;
};

/// Calls `work(local part)` for vectors of Real, which is at least as wide as the couplings.
template <class Real, class Work>
void with_local(const Operator& matrix, Work work) {
  std::visit(
      [&]<class Local>(const Local& local) {
        if constexpr (sizeof(typename Local::Real) <= sizeof(Real)) work(local);
      },
      matrix.local);
}

/// An entry -weight of a matrix, at global positions.
struct GlobalCoupling {
  PetscInt row;
  PetscInt column;
  double weight;
};

/// Collective, after the local part is set. Sets the border and the halo from couplings in any
/// order. Repeats are summed.
void set_border(Operator& matrix, std::vector<GlobalCoupling> couplings);

/// Collective. Gives `matrix` the ghosts `rows`, which ascend and include its own.
void widen_halo(Operator& matrix, const std::vector<PetscInt>& rows);

/// Collective. The diagonal and the non-zero couplings, over all ranks.
double count_entries(const Operator& matrix);

}  // namespace cams
