// The one way in which cams reads a matrix.
#pragma once

#include "solver/matrix/operator.hpp"
#include "solver/matrix/survey.hpp"

namespace cams {

/// The application's matrix, less its fixed rows, and with its other rows scaled to have positive
/// diagonals around 1 and to be symmetric if they can be. A fixed row is left empty.
struct System {
  Operator matrix;
  double scale = 1;         // of all rows
  Array<double> row_scale;  // a further scale of each, zero for a fixed row; empty if there is none
  std::vector<FixedRow> fixed;
  Handle<Mat> to_fixed;  // the couplings of other rows to the fixed ones; null if there are none

  [[nodiscard]] double scale_of(Index i) const {
    return row_scale.empty() ? scale : scale * row_scale[i];
  }
  /// Zero for a fixed row.
  [[nodiscard]] double unscale_of(Index i) const { return scale_of(i) == 0 ? 0 : 1 / scale_of(i); }
};

/// Collective. `accumulation` may be null, and is taken off the diagonal. The result is in double
/// precision, whatever is asked for, if the diagonal spans more than single precision can hold.
System read_system(Mat matrix, Vec accumulation, Precision precision);

}  // namespace cams
