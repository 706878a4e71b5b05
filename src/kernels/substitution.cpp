// Where L and U are the matrix's own couplings, a residual comes cheaply, as in Eisenstat's trick.
// After a solve, the backward sweep has already formed its upper half. Before one, it merges with
// the forward sweep into a sweep of Gauss-Seidel.
#include "kernels/incomplete_factors.hpp"
#include "kernels/instructions.hpp"
#include "kernels/row_view.hpp"

namespace cams {
namespace {

/// Collective. Runs `forward(slice)` and then `backward(slice)` in the order of the elimination.
/// They work on y, whose ghosts it keeps. `ghosts_arrived()` follows the early ones.
template <class Forward, class Arrived, class Backward>
void substitute(const Pattern& pattern, double* y, Forward forward, Arrived ghosts_arrived,
                Backward backward) {
  const auto run_forward = [&](Index first, Index end) {
    vectorised([=] {
      for (Index slice = first; slice < end; ++slice) forward(slice);
    });
  };
  const auto run_backward = [&](Index first, Index end) {
    vectorised([=] {
      for (Index slice = end - 1; slice >= first; --slice) backward(slice);
    });
  };
  run_forward(0, pattern.separator);
  pattern.fetch(y);
  for (const Index ghost : pattern.late_ghosts) y[ghost] = 0;
  ghosts_arrived();
  run_forward(pattern.separator, pattern.slices());
  run_backward(pattern.separator, pattern.slices());
  pattern.fetch(y);
  run_backward(0, pattern.separator);
}

}  // namespace

void IncompleteFactors::solve(const double* b, double* x, double* r) const {
  const Pattern& pattern = matrix_->pattern();
  const double* const q = inverse_pivot_.data();
  double* const upper_inflow = filled_ ? nullptr : r;
  couplings().with_weights([&](const auto& w) {
    const RowView rows(couplings(), w);
    substitute(
        pattern, x,
        [=](Index slice) {
          const Index i = kSlice * slice;
          (rows.lower.add(Doubles::from(b + i), slice, x) * Doubles::from(q + i)).store_to(x + i);
        },
        [] {},
        [=](Index slice) {
          const Index i = kSlice * slice;
          Doubles inflow;
          Doubles weights;
          rows.upper.template visit<kBackward>(slice, [&](const Doubles& weight, auto others) {
            inflow += weight * others.of(x);
            weights += weight;
          });
          const Doubles own = Doubles::from(x + i) + inflow * Doubles::from(q + i);
          own.store_to(x + i);
          if (upper_inflow) (inflow - weights * own).store_to(upper_inflow + i);
        });
    if (!upper_inflow) return;
    pattern.fetch(x);
    vectorised([=, slices = pattern.slices()] {
      for (Index slice = 0; slice < slices; ++slice) {
        const Index i = kSlice * slice;
        rows.lower.add_inflow(Doubles::from(r + i) + rows.source(slice, b, x), slice, x)
            .store_to(r + i);
      }
    });
  });
  if (r && filled_) residual(*matrix_, b, x, r);
}

void IncompleteFactors::improve_with_fill(const double* b, double* x, double* y) const {
  const double* const q = inverse_pivot_.data();
  matrix_->with_weights([&](const auto& w) {
    const RowView rows(*matrix_, w);
    const RowView factors(*filled_, filled_->weights_like(w));
    substitute(
        matrix_->pattern(), y,
        [=](Index slice) {
          const Index i = kSlice * slice;
          (factors.lower.add(rows.residual(slice, b, x), slice, y) * Doubles::from(q + i))
              .store_to(y + i);
        },
        [] {},
        [=](Index slice) {
          const Index i = kSlice * slice;
          const Doubles change =
              Doubles::from(y + i) +
              factors.upper.template add<kBackward>({}, slice, y) * Doubles::from(q + i);
          change.store_to(y + i);
          (Doubles::from(x + i) + change).store_to(x + i);
        });
  });
}

void IncompleteFactors::improve(const double* b, double* x, double* work) const {
  const Pattern& pattern = matrix_->pattern();
  const double* const q = inverse_pivot_.data();
  double* const y = work;
  pattern.fetch(x);
  if (filled_) return improve_with_fill(b, x, y);
  matrix_->with_weights([&](const auto& w) {
    const RowView rows(*matrix_, w);
    substitute(
        pattern, y,
        [=](Index slice) {
          const Index i = kSlice * slice;
          const Doubles change = rows.residual(slice, b, x) * Doubles::from(q + i);
          change.store_to(y + i);
          (Doubles::from(x + i) + change).store_to(x + i);
        },
        [&] {
          for (Index ghost = pattern.size(); ghost < pattern.ground(); ++ghost)
            x[ghost] += y[ghost];
        },
        [=](Index slice) {
          const Index i = kSlice * slice;
          const Doubles change =
              rows.upper.template add<kBackward>({}, slice, y) * Doubles::from(q + i);
          (Doubles::from(y + i) + change).store_to(y + i);
          (Doubles::from(x + i) + change).store_to(x + i);
        });
  });
}

/// Each step of solve() in reverse, with a gather turned into a scatter.
void IncompleteFactors::solve_transposed(double* x) const {
  const Pattern& pattern = matrix_->pattern();
  const double* const q = inverse_pivot_.data();
  std::fill(x + pattern.size(), x + pattern.nodes(), 0.0);
  couplings().with_weights([&](const auto& w) {
    const auto sweep = [&](int side, Index first, Index end) {
      vectorised([&, triangle = WeightedTriangle(pattern, w, side)] {
        for (Index k = first; k < end; ++k) {
          const Index slice = side == kUpper ? k : first + end - 1 - k;
          const Run rows{kSlice * slice};
          const Doubles own = rows.of(q) * rows.of(x);
          if (side == kLower) own.store_to(x + rows.first);
          triangle.visit(
              slice, [&](const Doubles& weight, auto others) { others.add_to(x, weight * own); });
        }
      });
    };
    sweep(kUpper, 0, pattern.separator);
    pattern.add_ghosts_to_owners(x);
    sweep(kUpper, pattern.separator, pattern.slices());
    sweep(kLower, pattern.separator, pattern.slices());
    for (const Index ghost : pattern.late_ghosts) x[ghost] = 0;
    pattern.add_ghosts_to_owners(x);
    sweep(kLower, 0, pattern.separator);
  });
}

}  // namespace cams
