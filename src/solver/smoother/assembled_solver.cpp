#include "solver/smoother/assembled_solver.hpp"

#include <cmath>

namespace cams {
namespace {

/// A leak below this share of the diagonal is lost to rounding in an LU factorisation.
constexpr double kNoLeak = 1e-13;

}  // namespace

AssembledSolver::AssembledSolver(const Ordering& ordering, bool is_exact)
    : number_(filled(ordering.pattern().nodes(), PetscInt{0})) {
  const Pattern& pattern = ordering.pattern();
  for (Index i = 0; i < pattern.size(); ++i) {
    if (!ordering.is_filler(i)) rows_.push_back(i);
  }
  layout_ = Layout::from_local_size(pattern.layout.comm(), count_of(rows_));
  for (Index k = 0; k < count_of(rows_); ++k) number_[rows_[k]] = layout_.first() + k;
  pattern.fetch(number_.data());
  if (is_exact) sealed_regions_.emplace(pattern.layout, pattern.halo);
}

void AssembledSolver::factor(const Matrix& matrix, Workspace& workspace) {
  matrix_ = &matrix;
  double* const diagonal = workspace.work.data();
  find_diagonal(matrix, diagonal);
  if (sealed_regions_) {
    sealed_regions_->find([&](Index i, auto join) {
      const bool leaks = std::abs(matrix.leaks()[i]) > kNoLeak * std::abs(diagonal[i]);
      matrix.visit_row(i, [&](Index j, double weight) {
        if (weight != 0) join(j);
      });
      return leaks ? HUGE_VAL : diagonal[i];
    });
    for (const Index i : rows_) diagonal[i] *= sealed_regions_->is_anchor(i) ? 2 : 1;
  }
  factor_entries(matrix, diagonal);
}

void AssembledSolver::solve(const double* b, double* x, double* r) const {
  if (x != b) std::copy_n(b, matrix_->pattern().size(), x);
  solve_in_place(x, false);
  if (r) residual(*matrix_, b, x, r);
}

void AssembledSolver::improve(const double* b, double* x, double* work) const {
  residual(*matrix_, b, x, work);
  solve_in_place(work, false);
  std::transform(work, work + matrix_->pattern().size(), x, x, std::plus{});
}

}  // namespace cams
