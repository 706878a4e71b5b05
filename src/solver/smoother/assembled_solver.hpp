// The base of the solvers that make their own copy of a level's matrix: PETSc's and the dense LU.
#pragma once

#include "kernels/ordering.hpp"
#include "parallel/sealed_regions.hpp"
#include "solver/smoother/smoother.hpp"

namespace cams {

/// It numbers the rows of a level without the fillers.
class AssembledSolver : public Smoother {
 public:
  void factor(const Matrix& matrix, Workspace& workspace) final;
  void solve(const double* b, double* x, double* r) const final;
  void improve(const double* b, double* x, double* work) const final;
  void solve_transposed(double* x) const final { solve_in_place(x, true); }

 protected:
  /// Collective. A solver that `is_exact` ties each sealed region to zero, at one row. The
  /// solutions of a consistent system stay valid.
  AssembledSolver(const Ordering& ordering, bool is_exact);

  /// `diagonal` stands in for that of the matrix.
  virtual void factor_entries(const Matrix& matrix, const double* diagonal) = 0;
  virtual void solve_in_place(double* x, bool transposed) const = 0;

  [[nodiscard]] const Layout& layout() const { return layout_; }
  /// Those that are not fillers.
  [[nodiscard]] std::span<const Index> rows() const { return rows_; }
  [[nodiscard]] PetscInt number_of(Index node) const { return number_[node]; }

 private:
  std::vector<Index> rows_;
  Layout layout_;
  Array<PetscInt> number_;
  std::optional<SealedRegions> sealed_regions_;
  const Matrix* matrix_ = nullptr;
};

}  // namespace cams
