#include "solver/matrix/residual.hpp"

#include "solver/machine/instructions.hpp"
#include "solver/machine/lanes.hpp"
#include "solver/matrix/graph.hpp"

namespace cams {
namespace {

template <int Axes, class Real>
void stencil_residuals(const Stencil<Real>& stencil, Index size, const Real* b, const Real* x,
                       Real* r) {
  constexpr int kN = kRegister<Real>;
  const Real* row_sum = stencil.row_sum.data();
  std::array<const Real*, Axes> lower;
  std::array<const Real*, Axes> upper;
  const auto offset = stencil.offset;
  for (int a = 0; a < Axes; ++a) {
    lower[a] = stencil.lower(a);
    upper[a] = stencil.upper(a);
  }
  for (Index i = 0; i < size; i += kN) {
    const auto here = load<kN>(x + i);
    auto outflow = load<kN>(row_sum + i) * here;
    for (int a = 0; a < Axes; ++a) {
      outflow += load<kN>(lower[a] + i) * (here - load<kN>(x + i - offset[a]));
      outflow += load<kN>(upper[a] + i) * (here - load<kN>(x + i + offset[a]));
    }
    store(r + i, load<kN>(b + i) - outflow);
  }
}

template <class Real>
void local_residual(const Stencil<Real>& stencil, Index size, const Real* b, const Real* x,
                    Real* r) {
  stencil.axes == 3 ? stencil_residuals<3>(stencil, size, b, x, r)
                    : stencil_residuals<2>(stencil, size, b, x, r);
}

template <class Real>
void local_residual(const SparseRows<Real>& rows, Index size, const Real* b, const Real* x,
                    Real* r) {
  constexpr int kStep = Triangle<Real>::kRowStep;
  for (Index i = 0; i < size; ++i) {
    Lanes<Real, kStep> outflow{};
    for (const Triangle<Real>* side : {&rows.lower, &rows.upper}) {
      for (Index k = side->start[i], end = side->start[i + 1]; k < end; k += kStep) {
        outflow += load<kStep>(&side->weight[k]) * (x[i] - gather<kStep>(x, &side->column[k]));
      }
    }
    r[i] = b[i] - rows.row_sum[i] * x[i] - sum_of(outflow);
  }
}

}  // namespace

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

template void residual(const Operator&, const float*, const float*, float*, float*);
template void residual(const Operator&, const double*, const double*, double*, double*);
template void transposed_residual(const Operator&, const float*, const float*, float*);
template void transposed_residual(const Operator&, const double*, const double*, double*);

}  // namespace cams
