// ILU(0):  M = (P - L) P^-1 (P - U),  with pivots P and the couplings L and U of the two triangles.
//
// All ranks eliminate their separators last, so couplings between ranks take part like any others.
// Only those between two separators, and those that cancel each other, are left out of M.
#pragma once

#include <tuple>

#include "solver/smoother/factor.hpp"
#include "solver/smoother/smoother.hpp"

namespace cams {

class Ilu final : public Smoother {
 public:
  explicit Ilu(Level level = Level::kFine) : level_(level) {}

  void factor(const Matrix& matrix) override;
  void solve(const double* b, double* x, double* r) const override;
  void improve(const double* b, double* x, double* work) const override;
  void solve_transposed(double* x) const override;
  [[nodiscard]] std::size_t bytes() const override;

 private:
  /// Calls `work` with the matrix's coefficients and the factors.
  template <class Work>
  void with_factors(Work work) const {
    matrix_->visit([&]<class Real>(const Coefficients<Real>& a) {
      work(a, std::get<BothSides<Factor<Real>>>(factors_));
    });
  }

  Level level_;
  const Matrix* matrix_ = nullptr;
  /// In the matrix's precision.
  std::tuple<BothSides<Factor<float>>, BothSides<Factor<double>>> factors_;
  Array<double> inverse_pivot_;  // for each node; zero in an empty row
};

}  // namespace cams
