// Plain twins of the sliced kernels, on dense copies in the solver's own order of rows.
#pragma once

#include "solver/basis/prolongation.hpp"
#include "support/assembly.hpp"

namespace cams::test {

/// What every rank knows of a level.
struct PlainLevel {
  /// Collective.
  explicit PlainLevel(const Matrix& matrix);

  Dense a;
  Dense stored;  // one where the pattern has a coupling
  Values rank;
  Values in_separator;
};

/// Collective. Each joins the parts of all ranks.
Values whole(const Layout& rows, const double* part);
Dense whole(const Prolongation& prolongation);

/// M^-1 b for ILU(0), in which only rows with couplings of the wrong sign pass their fill on.
Values plain_ilu_solve(const PlainLevel& level, Values b, Level kind = Level::kFine);

/// One Jacobi step on the indicators of the blocks, and one Gauss-Seidel sweep, for an M-matrix on
/// one rank.
Dense plain_smoothed_basis(const Dense& a, std::span<const Block> block, int blocks);

}  // namespace cams::test
