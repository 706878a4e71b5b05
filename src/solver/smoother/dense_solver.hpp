// The solver of a coarsest level that is small, and lies on one rank.
#pragma once

#include "kernels/dense_lu.hpp"
#include "solver/smoother/assembled_solver.hpp"

namespace cams {

/// Unlike a KSP it has no objects to make and no matrix to assemble, and it sends no message.
class DenseSolver final : public AssembledSolver {
 public:
  explicit DenseSolver(const Ordering& ordering)
      : AssembledSolver(ordering, true), lu_(layout().size()), values_(layout().size()) {}

  [[nodiscard]] std::size_t bytes() const override { return lu_.bytes(); }

 private:
  void factor_entries(const Matrix& matrix, const double* diagonal) override {
    lu_.clear();
    for (const Index i : rows()) {
      double* const row = lu_.row(static_cast<Index>(number_of(i)));
      row[number_of(i)] = diagonal[i];
      matrix.visit_row(i, [&](Index j, double weight) { row[number_of(j)] = -weight; });
    }
    lu_.factor();
  }

  void solve_in_place(double* x, bool transposed) const override {
    for (const Index i : rows()) values_[number_of(i)] = x[i];
    transposed ? lu_.solve_transposed(values_.data()) : lu_.solve(values_.data());
    for (const Index i : rows()) x[i] = values_[number_of(i)];
  }

  DenseLu lu_;
  mutable Array<double> values_;
};

}  // namespace cams
