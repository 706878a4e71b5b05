// The paths along which pressure spreads: a matrix with none but positive couplings.
#pragma once

#include "solver/matrix/matrix.hpp"

namespace cams {

/// Blocks and basis functions are made from this, in single precision for any matrix.
struct FlowGraph {
  explicit FlowGraph(const Matrix& matrix);

  [[nodiscard]] Floats weights(int side, Index slot) const {
    return load<kSlice>(&weight[side][slot]);
  }
  [[nodiscard]] Ints columns(int side, Index slot) const {
    return load<kSlice>(&pattern.sides[side].column[slot]);
  }
  [[nodiscard]] bool is_coupled(Index i) const { return mass[i] > std::max(row_sum[i], 0.0F); }

  /// `visit(j, w_ij)` for the couplings of a row that are not zero.
  template <class Visit>
  void visit_row(Index i, Visit visit) const {
    pattern.visit_row(i, [&](int side, Index slot, Index j) {
      if (weight[side][slot] > 0) visit(j, weight[side][slot]);
    });
  }

  const Pattern& pattern;
  BothSides<Array<float>> weight;
  Array<float> row_sum;  // never so far below zero that the row loses its diagonal
  /// How firmly the smoother takes a row to be held: for an M-matrix, its diagonal.
  Array<float> mass;
};

}  // namespace cams
