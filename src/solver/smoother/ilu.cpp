#include "solver/smoother/ilu.hpp"

#include "solver/matrix/graph.hpp"
#include "solver/matrix/residual.hpp"
#include "solver/smoother/sparse_ilu.hpp"
#include "solver/smoother/stencil_ilu.hpp"

namespace cams {
namespace {

/// Positive off-diagonal entries count only above the rounding noise of an assembly.
bool has_positive_entries(const Operator& matrix) {
  bool found = false;
  with_graph(matrix, [&](const auto& graph) {
    for (Index i = 0; i < graph.size() && !found && !matrix.is_stencil(); ++i) {
      graph.all(i, [&](Index, double weight) {
        found |= weight < 0 && weight < -1e-10 * graph.diagonal(i);
      });
    }
  });
  return matrix.layout.any(found);
}

/// It is raised by a part in a million, so that rounding cannot make a nearly singular pivot too
/// small.
template <class Real>
Padded<Real> smoothing_diagonal(const Operator& matrix, double border_share) {
  Padded<Real> diagonal(matrix.size(), matrix.reach());
  diagonal_of(matrix, diagonal.data());
  for (Index i = 0; i < matrix.size(); ++i) diagonal[i] *= Real{1 + 1e-6F};
  const Border& border = matrix.border;
  for (const Index i : border.rows) {
    for (Index k = border.start[i]; k < border.start[i + 1]; ++k) {
      diagonal[i] += static_cast<Real>(border_share * std::abs(border.couplings[k].weight));
    }
  }
  return diagonal;
}

}  // namespace

template <class Real>
std::unique_ptr<ApproximateInverse<Real>> factor_ilu(const Operator& matrix) {
  const Safeguards safeguards = has_positive_entries(matrix) ? kForAnyMatrix : kForMMatrices;
  std::unique_ptr<ApproximateInverse<Real>> factors;
  with_local<Real>(matrix, [&]<class Local>(const Local& local) {
    using Stored = typename Local::Real;
    Padded<Real> diagonal = smoothing_diagonal<Real>(matrix, safeguards.border_share);
    if constexpr (std::is_same_v<Local, SparseRows<Stored>>) {
      factors = std::make_unique<SparseIlu<Real, Stored>>(local, matrix.size(), std::move(diagonal),
                                                          safeguards, matrix.symmetric);
    } else if (local.axes == 3) {
      factors =
          std::make_unique<StencilIlu<Real, Stored, 3>>(local, matrix.size(), std::move(diagonal));
    } else {
      factors =
          std::make_unique<StencilIlu<Real, Stored, 2>>(local, matrix.size(), std::move(diagonal));
    }
  });
  return factors;
}

template std::unique_ptr<ApproximateInverse<float>> factor_ilu(const Operator&);
template std::unique_ptr<ApproximateInverse<double>> factor_ilu(const Operator&);

}  // namespace cams
