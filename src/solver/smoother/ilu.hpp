// ILU(0):  M = (P - L) P^-1 (P - U),  with pivots P and the couplings L and U of the two triangles.
//
// All ranks eliminate their separators last, so couplings between ranks take part like any others.
// Only those between two separators, and those that cancel each other, are left out of M.
#pragma once

#include <tuple>

#include "solver/smoother/smoother.hpp"

namespace cams {

class Ilu final : public Smoother {
 public:
  void factor(const Matrix& matrix) override;
  void solve(const double* b, double* x, double* r) const override;
  void improve(const double* b, double* x, double* work) const override;
  void solve_transposed(double* x) const override;
  [[nodiscard]] std::size_t bytes() const override;

 private:
  /// Calls `work` with the couplings of L and U.
  template <class Work>
  void with_factors(Work work) const {
    matrix_->visit([&]<class Real>(const Coefficients<Real>& a) {
      const auto& changed = std::get<Coefficients<Real>>(changed_);
      work(changed.weight[kUpper].empty() ? a : changed);
    });
  }

  const Matrix* matrix_ = nullptr;
  /// The couplings in the matrix's precision, unless they are still its own.
  std::tuple<Coefficients<float>, Coefficients<double>> changed_;
  /// For each slice, whether its factors leave out or change any of its couplings.
  Array<std::uint8_t> apart_;
  Array<double> inverse_pivot_;  // for each node; zero in an empty row
};

}  // namespace cams
