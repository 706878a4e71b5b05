// A first look at a matrix: whether it is a pressure equation, and what shape it has.
#pragma once

#include <array>

#include "solver/matrix/aij_rows.hpp"

namespace cams {

/// A fault in the values of a matrix, which a nonlinear solver may recover from.
class BadValues : public Error {
 public:
  using Error::Error;
};

struct FixedRow {
  Index row;
  double diagonal;
};

struct Survey {
  /// Rows coupled to nothing: fixed pressures, by unit rows or by penalty, and inactive cells.
  std::vector<FixedRow> fixed;
  bool any_fixed = false;
  /// Over the other rows, on all ranks.
  double smallest_diagonal = 1;
  double largest_diagonal = 1;
  bool any_positive = false;
  bool any_negative = false;
  /// The distances of this rank's stencil, ascending, then zeros. All zero if it has none.
  std::array<Index, 3> offsets{};
  /// The entries below and above the diagonal, with each row filled up to a multiple of four.
  std::array<std::size_t, 2> triangle_sizes{};
};

/// Collective. Throws on all ranks if the matrix cannot be used.
Survey survey(const AijRows& rows);

}  // namespace cams
