// The smoother: ILU(0), with pivots that are raised just enough for it to damp every error.
//
// Eliminating row k makes the fill  f_ij = w_ik w_kj / p_k  between two of its later neighbours.
// With W_k for the sum of |w_kj| over those, and a constant g in [0, 1/2), the pivot of row i is
// raised by
//
//     sum over the dropped fill of |f_ij| max(0, 1 - 2 g p_k / W_k)  +  g max(0, sum_j |w_ij| -
//     a_ii).
//
// For a symmetric A this gives M >= (1 - g) A. The energy of the couplings of row k is at least
// that of the mesh with weights w_ki w_kj / W_k between its neighbours. A share g of that, with the
// first term, outweighs the dropped fill, and the second term pays for rows that are not dominant.
//
// So the eigenvalues of M^-1 A lie in (0, 1 / (1 - g)]. With g = 1/3, a step multiplies any error
// by -1/2 at worst, where plain ILU(0) can come as near to -1 as it likes. Smooth coefficients
// raise no pivot.
//
// The proof needs the couplings as they are, so all fill is dropped. Where many couplings have the
// wrong sign the second term is large, and the fill largely cancels. Such a matrix keeps its fill,
// and takes g = 0, which is the method of Ajiz and Jennings (1984).
#pragma once

#include "kernels/incomplete_factors.hpp"
#include "solver/smoother/smoother.hpp"

namespace cams {

/// Collective. Whether keeping fill would leave under a quarter of it to be dropped, as it does for
/// flat elements and oblique anisotropy. On tetrahedra it leaves more, and costs more than it
/// saves.
bool does_fill_cancel(const Matrix& matrix);

class Ilu final : public Smoother {
 public:
  static constexpr double kMargin = 1.0 / 3;  // g

  explicit Ilu(bool keeps_fill = false) : keeps_fill_(keeps_fill) {}

  [[nodiscard]] bool keeps_fill() const { return keeps_fill_; }

  void factor(const Matrix& matrix, Workspace& workspace) override {
    factor(matrix, workspace.x.data(), workspace.work.data());
  }
  void factor(const Matrix& matrix, double* work, double* more_work) {
    keeps_fill_ ? factors_.factor_with_fill(matrix, work)
                : factors_.factor_diagonal(matrix, kMargin, work, more_work);
  }
  void solve(const double* b, double* x, double* r) const override { factors_.solve(b, x, r); }
  void improve(const double* b, double* x, double* work) const override {
    factors_.improve(b, x, work);
  }
  void solve_transposed(double* x) const override { factors_.solve_transposed(x); }
  [[nodiscard]] std::size_t bytes() const override { return factors_.bytes(); }

 private:
  bool keeps_fill_;
  IncompleteFactors factors_;
};

}  // namespace cams
