#include <cmath>

#include "kernels/incomplete_factors.hpp"
#include "kernels/instructions.hpp"

namespace cams {

void IncompleteFactors::begin(const Matrix& matrix, double* upper_sum) {
  const Pattern& pattern = matrix.pattern();
  matrix_ = &matrix;
  inverse_pivot_.resize(pattern.nodes());
  for (double* values : {inverse_pivot_.data(), upper_sum}) {
    std::fill(values + pattern.size(), values + pattern.nodes(), 0.0);
  }
}

template <class Eliminate>
void IncompleteFactors::in_two_phases(std::initializer_list<double*> shared, Eliminate eliminate) {
  const Pattern& pattern = matrix_->pattern();
  const auto fetch_early_ghosts = [&](double* values) {
    std::fill(values + kSlice * pattern.separator, values + pattern.size(), 0.0);
    pattern.fetch(values);
  };
  eliminate(0, pattern.separator);
  fetch_early_ghosts(inverse_pivot_.data());
  for (double* values : shared) fetch_early_ghosts(values);
  eliminate(pattern.separator, pattern.slices());
}

void IncompleteFactors::factor_diagonal(const Matrix& matrix, double gamma, double* work,
                                        double* more_work) {
  const Pattern& pattern = matrix.pattern();
  double* const upper_sum = work;   // of the magnitudes in each row of U
  double* const spill = more_work;  // the share of a row's fill that goes to pivots, over its pivot
  filled_.reset();
  begin(matrix, upper_sum);
  std::fill(spill + pattern.size(), spill + pattern.nodes(), 0.0);
  double* const q = inverse_pivot_.data();
  const Index* const mirror = matrix.is_symmetric() ? nullptr : pattern.mirrors().of_lower.data();

  const auto eliminate_slice = [&](const auto& w, Index slice) {
    const Index i = kSlice * slice;
    fetch_ahead_at(i, matrix.row_sum.data(), q, upper_sum, spill);
    pattern.sides[kLower].fetch_ahead_of(slice);
    Doubles diagonal = Doubles::from(&matrix.row_sum[i]);
    BothSides<Doubles> magnitudes;
    Doubles change;
    pattern.sides[kLower].view().visit_slice(slice, [&](auto others, Slot slot) {
      fetch_ahead_at(slot, w[kLower].data(), mirror);
      const Doubles weight = Doubles::from(&w[kLower][slot]);
      const Doubles size = magnitude(weight);
      const Doubles inverse = others.of(q);
      const Doubles their_sum = others.of(upper_sum);
      // In a symmetric matrix the mirror is the same, unless the other row is fixed.
      const Doubles back = mirror ? Doubles::gathered(w[kUpper].data(), mirror + slot)
                                  : larger(smaller(weight, their_sum), -their_sum);
      diagonal += weight;
      magnitudes[kLower] += size;
      change += size * others.of(spill) * larger(their_sum - magnitude(back), Doubles{}) -
                weight * inverse * back;
      if (slice >= pattern.separator) change += where(~(inverse > Doubles{}), size);
    });
    const Triangle& upper = pattern.sides[kUpper];
    for (Slot slot = upper.first_slot(slice); slot < upper.first_slot(slice + 1); slot += kSlice) {
      fetch_ahead(&w[kUpper][slot]);
      diagonal += Doubles::from(&w[kUpper][slot]);
      magnitudes[kUpper] += magnitude(Doubles::from(&w[kUpper][slot]));
    }
    const Doubles couplings = magnitudes[kLower] + magnitudes[kUpper];
    const Doubles size = larger(magnitude(diagonal), couplings);
    const Doubles pivot = diagonal + change + gamma * larger(couplings - diagonal, Doubles{});
    const Doubles inverse = Doubles::all(1) / choose(pivot > kLeastPivot * size, pivot, size);
    inverse.store_to(q + i);
    magnitudes[kUpper].store_to(upper_sum + i);
    larger(inverse - Doubles::all(2 * gamma) / magnitudes[kUpper], Doubles{}).store_to(spill + i);
  };
  matrix.with_weights([&](const auto& w) {
    in_two_phases({upper_sum, spill}, [&](Index first, Index end) {
      vectorised([&] {
        for (Index slice = first; slice < end; ++slice) eliminate_slice(w, slice);
      });
    });
  });
}

/// Row by row. All fill is summed in a full-length row, from which the pattern then takes its part.
template <class Real>
class IncompleteFactors::FillElimination {
 public:
  FillElimination(IncompleteFactors& factors, Weights<Real>& weights, double* upper_sum)
      : matrix_(*factors.matrix_),
        pattern_(matrix_.pattern()),
        ghost_rows_(*factors.ghost_rows_),
        w_(weights),
        q_(factors.inverse_pivot_.data()),
        upper_sum_(upper_sum),
        sums_(*factors.fill_) {}

  void eliminate(Index i, double diagonal) {
    const Index size = pattern_.size();
    const Triangle& lower = pattern_.sides[kLower];
    couplings_ = change_ = 0;
    row_ = sums_.start();
    // Ghosts stand last in a row, but come before the separator in the elimination.
    if (i >= kSlice * pattern_.separator) {
      lower.visit_row(i, [&](Index k, Slot slot) {
        if (k >= size) eliminate_ghost(k, slot);
      });
    }
    lower.visit_row(i, [&](Index k, Slot slot) {
      if (k >= size) return;
      const double multiplier = keep_fill(w_[kLower][slot], k) * q_[k];
      if (!is_short_row(pattern_, k)) return drop_fill(k, slot);
      pattern_.sides[kUpper].visit_row(k, [&, weight = w_[kUpper].data()](Index j, Slot at) {
        row_.add(j, multiplier * weight[at]);
      });
    });
    change_ -= std::exchange(row_.sum[i], 0);
    double upper_sum = 0;
    pattern_.sides[kUpper].visit_row(
        i, [&](Index j, Slot slot) { upper_sum += std::abs(keep_fill(w_[kUpper][slot], j)); });
    for (const Index j : sums_.places(row_)) change_ += std::abs(row_.take(j));
    const double scale = std::max(std::abs(diagonal), couplings_);
    const double pivot = diagonal + change_;
    q_[i] = 1 / (pivot > kLeastPivot * scale ? pivot : scale);
    upper_sum_[i] = upper_sum;
  }

 private:
  void eliminate_ghost(Index k, Slot slot) {
    // A coupling between two separators is left out of M.
    if (q_[k] == 0) {
      couplings_ += std::abs(w_[kLower][slot]);
      change_ += std::abs(w_[kLower][slot]);
      return;
    }
    const double multiplier = keep_fill(w_[kLower][slot], k) * q_[k];
    if (!ghost_rows_.has(k)) return drop_fill(k, slot);
    ghost_rows_.visit_row(k, [&](Index j, double weight) { row_.add(j, multiplier * weight); });
  }

  /// Rounding a coupling must not change the row's sum, which is all that a sealed region has.
  double keep_fill(Real& weight, Index j) {
    couplings_ += std::abs(weight);
    const double exact = weight + std::exchange(row_.sum[j], 0);
    weight = static_cast<Real>(exact);
    change_ -= exact - weight;
    return weight;
  }

  void drop_fill(Index k, Slot slot) {
    const double weight = w_[kLower][slot];
    const double back = matrix_.is_symmetric() ? std::clamp(weight, -upper_sum_[k], upper_sum_[k])
                                               : w_[kUpper][pattern_.mirrors().of_lower[slot]];
    const double fill = std::abs(weight) * std::max(upper_sum_[k] - std::abs(back), 0.0);
    change_ += q_[k] * (fill - weight * back);
  }

  const Matrix& matrix_;
  const Pattern& pattern_;
  const GhostRows& ghost_rows_;
  Weights<Real>& w_;
  double* q_;
  double* upper_sum_;
  Accumulator& sums_;
  Accumulator::Cursor row_{};
  double couplings_ = 0;  // the magnitudes of the row's, as given
  double change_ = 0;     // of the diagonal entry
};

void IncompleteFactors::factor_with_fill(const Matrix& matrix, double* work) {
  filled_ = matrix;
  double* const diagonal = filled_->row_sum.data();
  find_diagonal(matrix, diagonal);
  begin(matrix, work);
  if (!ghost_rows_) fill_.emplace(ghost_rows_.emplace(matrix.pattern()).columns());
  filled_->with_weights([&](auto& weights) {
    bool is_separator = false;
    in_two_phases({work}, [&](Index first, Index end) {
      if (std::exchange(is_separator, true)) ghost_rows_->fetch(*filled_);
      vectorised([&] {
        FillElimination elimination(*this, weights, work);
        for (Index i = kSlice * first; i < kSlice * end; ++i) elimination.eliminate(i, diagonal[i]);
      });
    });
  });
}

}  // namespace cams
