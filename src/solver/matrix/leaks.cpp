#include "solver/matrix/leaks.hpp"

#include "solver/machine/instructions.hpp"

namespace cams {
namespace {

/// A leak is never negative. The shortfall of some sums is the mean of their negative parts, each
/// as a share of its diagonal.
struct LeakConstants {
  /// Reek's pressure system has 3e-6. A water table, at 1e-4, is solved as well either way, and at
  /// 1e-2 the row sums cost up to three times the iterations.
  double harmless_shortfall = 1e-4;
  double most_left = 0.5;  // of the rows' shortfall, by the columns; 0.1 to 1 do alike
};
constexpr LeakConstants kLeaks;

/// Collective.
template <class Real, class Sum>
double shortfall(const Pattern& pattern, const Coefficients<Real>& a, const Sum* sums) {
  Doubles total;
  vectorised([&] {
    for (Index slice = 0; slice < pattern.slices(); ++slice) {
      const Doubles lacking = -Doubles::from(sums + kSlice * slice);
      if (!any_of(lacking > Doubles{})) continue;
      total += where(lacking > Doubles{}, lacking / larger(a.diagonals(pattern, slice), lacking));
    }
  });
  return pattern.layout.sum(sum_of(total)) / std::max<double>(pattern.layout.total(), 1);
}

/// Collective.
template <class Real>
Array<double> column_sums(const Pattern& pattern, const Coefficients<Real>& a) {
  auto sums = filled(pattern.nodes(), 0.0);
  vectorised([&, sum = sums.data()] {
    for (Index slice = 0; slice < pattern.slices(); ++slice) {
      double* const own = sum + kSlice * slice;
      (Doubles::from(own) + a.diagonals(pattern, slice)).store_to(own);
      pattern.visit_slice(slice, [&](int side, Index slot) {
        const Index* const column = &pattern.sides[side].column[slot];
        const Real* const weight = &a.weight[side][slot];
        for (Index lane = 0; lane < kSlice; ++lane) sum[column[lane]] -= weight[lane];
      });
    }
  });
  pattern.halo.send_back(sums.data() + pattern.size(), sums.data(), MPI_SUM);
  return sums;
}

}  // namespace

std::optional<Array<double>> leaks_in_columns(const Matrix& matrix) {
  const Pattern& pattern = matrix.pattern();
  return matrix.visit([&](const auto& a) -> std::optional<Array<double>> {
    const double of_rows = shortfall(pattern, a, a.row_sum.data());
    if (of_rows <= kLeaks.harmless_shortfall || matrix.is_symmetric()) return std::nullopt;
    Array<double> sums = column_sums(pattern, a);
    if (shortfall(pattern, a, sums.data()) > kLeaks.most_left * of_rows) return std::nullopt;
    return sums;
  });
}

}  // namespace cams
