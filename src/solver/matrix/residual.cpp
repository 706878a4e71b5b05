#include "solver/matrix/residual.hpp"

#include "solver/machine/instructions.hpp"
#include "solver/machine/lanes.hpp"
#include "solver/matrix/graph.hpp"

namespace cams {
namespace {

template <int Axes, class Stored, class Real>
void stencil_residuals(const Stencil<Stored>& stencil, Index size, const Real* b, const Real* x,
                       Real* r) {
  constexpr int kN = kRegister<Real>;
  const Stored* row_sum = stencil.row_sum.data();
  std::array<const Stored*, Axes> lower;
  std::array<const Stored*, Axes> upper;
  const auto offset = stencil.offset;
  for (int a = 0; a < Axes; ++a) {
    lower[a] = stencil.lower(a);
    upper[a] = stencil.upper(a);
  }
  for (Index i = 0; i < size; i += kN) {
    const auto here = load<kN>(x + i);
    auto outflow = load_as<Real, kN>(row_sum + i) * here;
    for (int a = 0; a < Axes; ++a) {
      outflow += load_as<Real, kN>(lower[a] + i) * (here - load<kN>(x + i - offset[a]));
      outflow += load_as<Real, kN>(upper[a] + i) * (here - load<kN>(x + i + offset[a]));
    }
    store(r + i, load<kN>(b + i) - outflow);
  }
}

template <class Stored, class Real>
void local_residual(const Stencil<Stored>& stencil, Index size, const Real* b, const Real* x,
                    Real* r) {
  stencil.axes == 3 ? stencil_residuals<3>(stencil, size, b, x, r)
                    : stencil_residuals<2>(stencil, size, b, x, r);
}

/// Adds the lanes of `term(entry, row)` for each step of a triangle to that row of `sums`.
template <class Real, class Sum, class Term>
void add_steps(const Triangle<Real>& side, Sum* sums, Term term) {
  constexpr std::size_t kStep = Triangle<Real>::kRowStep;
  const Index* row = side.row.data();
  const std::size_t steps = side.row.size();
  if (2 * steps > 5 * side.start.size()) {
    // On long rows the steps would wait for each other's sums, and the ends matter less.
    for (Index i = 0, rows = count_of(side.start) - 1; i < rows; ++i) {
      decltype(term(0, 0)) sum{};
      for (std::size_t k = side.start[i], end = side.start[i + 1]; k < end; k += kStep) {
        sum += term(k, i);
      }
      sums[i] += sum_of(sum);
    }
    return;
  }
  std::size_t step = 0;
  for (; step + kStep <= steps; step += kStep) {
    const auto totals =
        sums_of_rows<kStep>([&](int k) { return term(kStep * (step + k), row[step + k]); });
    for (std::size_t k = 0; k < kStep; ++k) sums[row[step + k]] += totals[k];
  }
  for (; step < steps; ++step) sums[row[step]] += sum_of(term(kStep * step, row[step]));
}

template <class Stored, class Real>
void local_residual(const SparseRows<Stored>& rows, Index size, const Real* b, const Real* x,
                    Real* r) {
  constexpr int kStep = Triangle<Real>::kRowStep;
  const Stored* row_sum = rows.row_sum.data();
  for (Index i = 0; i < size; ++i) r[i] = b[i] - row_sum[i] * x[i];
  for (const auto* side : {&rows.lower, &rows.upper}) {
    add_steps(
        *side, r,
        [x, weight = side->weight.data(), column = side->column.data()](std::size_t k, Index i) {
          return load_as<Real, kStep>(weight + k) * (gather<kStep>(x, column + k) - x[i]);
        });
  }
}

template <class Real, class Sum>
void local_diagonal(const Stencil<Real>& stencil, Index size, Sum* diagonal) {
  constexpr int kN = kRegister<Sum>;
  const auto values = [](const Real* from) { return load_as<Sum, kN>(from); };
  for (Index i = 0; i < size; i += kN) {
    auto sum = values(stencil.row_sum.data() + i);
    for (int a = 0; a < stencil.axes; ++a) {
      sum += values(stencil.lower(a) + i) + values(stencil.upper(a) + i);
    }
    store(diagonal + i, sum);
  }
}

template <class Real, class Sum>
void local_diagonal(const SparseRows<Real>& rows, Index size, Sum* diagonal) {
  std::copy_n(rows.row_sum.data(), size, diagonal);
  for (const auto* side : {&rows.lower, &rows.upper}) {
    add_steps(*side, diagonal, [weight = side->weight.data()](std::size_t k, Index) {
      return load_as<Sum, Triangle<Real>::kRowStep>(weight + k);
    });
  }
}

}  // namespace

template <class Sum>
void diagonal_of(const Operator& matrix, Sum* diagonal) {
  std::visit(
      [&](const auto& local) {
        vectorised([&] { local_diagonal(local, matrix.size(), diagonal); });
      },
      matrix.local);
  const Border& border = matrix.border;
  for (const Index i : border.rows) {
    for (Index k = border.start[i]; k < border.start[i + 1]; ++k) {
      diagonal[i] += static_cast<Sum>(border.couplings[k].weight);
    }
  }
}

template <class Real>
void residual(const Operator& matrix, const Real* b, const Real* x, Real* ghosts, Real* r) {
  matrix.halo.fetch(x, ghosts, [&] {
    with_local<Real>(matrix, [&](const auto& local) {
      vectorised([&] { local_residual(local, matrix.size(), b, x, r); });
    });
  });
  const Border& border = matrix.border;
  for (const Index i : border.rows) {
    double outflow = 0;
    for (Index k = border.start[i]; k < border.start[i + 1]; ++k) {
      outflow += border.couplings[k].weight * (x[i] - ghosts[border.couplings[k].ghost]);
    }
    r[i] -= static_cast<Real>(outflow);
  }
}

template <class Real>
void transposed_residual(const Operator& matrix, const Real* b, const Real* x, Real* r) {
  Array<double> product(matrix.size_with_ghosts(), 0.0);
  with_graph(matrix, [&](const auto& graph) {
    for (Index i = 0; i < graph.size(); ++i) {
      product[i] += graph.diagonal(i) * x[i];
      graph.all(i, [&](Index j, double weight) { product[j] -= weight * x[i]; });
    }
  });
  matrix.halo.send_back(product.data() + matrix.size(), product.data(), MPI_SUM);
  for (Index i = 0; i < matrix.size(); ++i) r[i] = static_cast<Real>(b[i] - product[i]);
}

template void diagonal_of(const Operator&, float*);
template void diagonal_of(const Operator&, double*);
template void residual(const Operator&, const float*, const float*, float*, float*);
template void residual(const Operator&, const double*, const double*, double*, double*);
template void transposed_residual(const Operator&, const float*, const float*, float*);
template void transposed_residual(const Operator&, const double*, const double*, double*);

}  // namespace cams
