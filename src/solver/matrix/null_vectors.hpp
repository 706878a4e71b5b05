// How nearly a matrix takes a vector to zero, from either side.
#pragma once

#include "solver/matrix/residual.hpp"

namespace cams {

enum class Side { kRight, kLeft };

inline Array<double> constant_vector(const Pattern& pattern) {
  auto v = filled(pattern.nodes(), 1.0);
  v[pattern.ground()] = 0;
  return v;
}

/// Collective. r = -A v, or that of the transpose. Both have an entry for each node.
inline void null_residual(const Matrix& matrix, Side side, Array<double>& v, Array<double>& r) {
  const auto zero = filled(v.size(), 0.0);
  side == Side::kRight ? residual(matrix, zero.data(), v.data(), r.data())
                       : transposed_residual(matrix, zero.data(), v.data(), r.data());
}

/// Collective. The sums of the rows, or on the left of the columns, in the units of `v`.
inline Array<double> sums_under(const Matrix& matrix, Side side, Array<double> v) {
  auto sums = filled(v.size(), 0.0);
  null_residual(matrix, side, v, sums);
  for (Index i = 0; i < matrix.pattern().size(); ++i) sums[i] /= -v[i];
  return sums;
}

}  // namespace cams
