#include "solver/machine/instructions.hpp"
#include "solver/matrix/residual.hpp"
#include "solver/smoother/ilu.hpp"

namespace cams {
namespace {

void clear(double* values, const std::vector<Index>& nodes) {
  for (const Index node : nodes) values[node] = 0;
}

/// Collective. Sets y = M^-1 b, where `b(slice)` gives the right-hand sides, and hands the results
/// to `done(slice, values)` as they come.
template <class Real, class Source, class Sink>
void substitute(const Pattern& pattern, const Coefficients<Real>& factors, const double* q,
                Source b, double* y, Sink done) {
  const auto forward = [&](Index first, Index end) {
    vectorised([=, lower = TriangleView(pattern, factors.weight, kLower)] {
      for (Index slice = first; slice < end; ++slice) {
        const Index i = kSlice * slice;
        (lower.add(b(slice), slice, y) * Doubles::from(q + i)).store_to(y + i);
      }
    });
  };
  const auto backward = [&](Index first, Index end) {
    vectorised([=, upper = TriangleView(pattern, factors.weight, kUpper)] {
      for (Index slice = end - 1; slice >= first; --slice) {
        const Index i = kSlice * slice;
        const Doubles result =
            Doubles::from(y + i) + upper.add({}, slice, y) * Doubles::from(q + i);
        result.store_to(y + i);
        done(slice, result);
      }
    });
  };
  forward(0, pattern.separator);
  pattern.fetch(y);
  clear(y, pattern.late_ghosts);
  forward(pattern.separator, pattern.slices());
  backward(pattern.separator, pattern.slices());
  pattern.fetch(y);
  clear(y, pattern.early_ghosts);
  backward(0, pattern.separator);
}

}  // namespace

void Ilu::solve(const double* b, double* x) const {
  with_factors([&](const auto& factors) {
    substitute(
        matrix_->pattern(), factors, inverse_pivot_.data(),
        [b](Index slice) { return Doubles::from(b + kSlice * slice); }, x,
        [](Index, const Doubles&) {});
  });
}

void Ilu::improve(const double* b, double* x, double* work) const {
  const Pattern& pattern = matrix_->pattern();
  pattern.fetch(x);
  with_factors([&](const auto& factors) {
    // No row of x changes before all residuals have been formed.
    substitute(pattern, factors, inverse_pivot_.data(),
               slice_residuals(pattern, matrix_->like(factors), b, x), work,
               [x](Index slice, const Doubles& change) {
                 (Doubles::from(x + kSlice * slice) + change).store_to(x + kSlice * slice);
               });
  });
}

void Ilu::solve_transposed(double* x) const {
  const Pattern& pattern = matrix_->pattern();
  const double* const q = inverse_pivot_.data();
  const Index size = pattern.size();
  const Index separator = kSlice * pattern.separator;
  // Each step of solve() in reverse, with a gather turned into a scatter.
  const auto send_ghosts = [&](const std::vector<Index>& unused) {
    clear(x, unused);
    pattern.halo.send_back(x + size, x, MPI_SUM);
    std::fill(x + size, x + pattern.nodes(), 0.0);
  };
  with_factors([&](const auto& factors) {
    const auto scatter = [&](int side, Index i, double value) {
      const Triangle& triangle = pattern.sides[side];
      for (Index slot = triangle.first(i); slot < triangle.end(i); slot += kSlice) {
        x[triangle.column[slot]] += factors.weight[side][slot] * value;
      }
    };
    std::fill(x + size, x + pattern.nodes(), 0.0);
    for (Index i = 0; i < separator; ++i) scatter(kUpper, i, q[i] * x[i]);
    send_ghosts(pattern.early_ghosts);
    for (Index i = separator; i < size; ++i) scatter(kUpper, i, q[i] * x[i]);
    for (Index i = size - 1; i >= separator; --i) scatter(kLower, i, x[i] *= q[i]);
    send_ghosts(pattern.late_ghosts);
    for (Index i = separator - 1; i >= 0; --i) scatter(kLower, i, x[i] *= q[i]);
    x[pattern.ground()] = 0;
  });
}

std::size_t Ilu::bytes() const {
  const auto& [single, twice] = changed_;
  return bytes_of(inverse_pivot_, single.weight[0], single.weight[1], twice.weight[0],
                  twice.weight[1]);
}

}  // namespace cams
