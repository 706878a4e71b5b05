// The paths along which pressure spreads: a matrix with none but positive couplings.
#pragma once

#include "solver/matrix/matrix.hpp"

namespace cams {

/// Blocks and basis functions are made from this, in single precision for any matrix.
class FlowGraph {
 public:
  /// Collective. It refers to the matrix.
  explicit FlowGraph(const Matrix& matrix, Level of = Level::kFine);
  FlowGraph(const FlowGraph&) = delete;
  FlowGraph& operator=(const FlowGraph&) = delete;

  [[nodiscard]] bool is_coupled(Index i) const { return mass[i] > std::max(leak[i], 0.0F); }

  /// `visit(columns, weights)` for each column of a slice.
  template <class Visit>
  void visit_slice(Index slice, Visit visit) const {
    const Floats taken = load<kSlice>(&taken_[kSlice * slice]);
    pattern.visit_slice(slice, [&](int side, Index slot) {
      visit(&pattern.sides[side].column[slot],
            larger(load<kSlice>(weight_[side] + slot) - taken, Floats{}));
    });
  }

  /// `visit(j, w_ij)` for the couplings of a row that are not zero.
  template <class Visit>
  void visit_row(Index i, Visit visit) const {
    pattern.visit_row(i, [&](int side, Index slot, Index j) {
      if (weight_[side][slot] > taken_[i]) visit(j, weight_[side][slot] - taken_[i]);
    });
  }

  const Pattern& pattern;
  Level level;
  Array<float> leak;  // never so far below zero that the row loses its diagonal
  /// How firmly the smoother takes a row to be held: for an M-matrix, its diagonal.
  Array<float> mass;

 private:
  template <class Real>
  void make_slice(const Coefficients<Real>& a, const double* column_sums, Index slice);

  Array<float> taken_;                // off each coupling of a row
  BothSides<Array<float>> rounded_;   // the couplings of a matrix in double precision
  BothSides<const float*> weight_{};  // those, or the matrix's own
};

}  // namespace cams
