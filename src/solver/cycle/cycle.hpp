// The V-cycle. On each level, with smoother M, prolongation P and restriction R:
//
//     x  = M^-1 b
//     x += P cycle(R (b - A x))
//     x += M^-1 (b - A x)
//
// Where more cycles follow on the fine level, the first one's result is overweighted. With B for a
// cycle, two then leave the error (1 - B A)(1 - w B A): a polynomial that does nearly what two
// Krylov iterations do, without their products and vectors.
#pragma once

#include <memory>

#include "solver/basis/correction_functions.hpp"
#include "solver/input/ordering.hpp"
#include "solver/smoother/smoother.hpp"

namespace cams {

/// A level as the cycle sees it. What it points to must outlive it.
struct CycleLevel {
  CycleLevel(const Ordering& rows, const Matrix& values, std::unique_ptr<Smoother> solver);

  /// Collective. Readies it for cycles with the matrix as it stands.
  void factor();

  /// Links it to the next level. The restriction is the transpose of `restriction`.
  void link(const Prolongation& restriction, const Prolongation& prolongation);

  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(b, x, work, coarse) + (smoother ? smoother->bytes() : 0);
  }

  const Ordering* ordering;
  const Matrix* matrix;
  std::unique_ptr<Smoother> smoother;  // or the solver of the coarsest; null if there are no rows
  const Prolongation* down = nullptr;
  const Prolongation* up = nullptr;
  Array<double> b;
  Array<double> x;
  Array<double> work;
  Array<double> coarse;  // for each column of those two
};

struct CyclePlan {
  PetscInt cycles = 1;  // on the first level
  PetscInt steps_before = 1;
  PetscInt steps_after = 1;
  CorrectionFunctions* correction = nullptr;  // starts the cycle of the first level, if not null
  bool transposed = false;
};

/// Collective. Sets x of the first level from its b.
void run_cycle(std::span<CycleLevel> levels, const CyclePlan& plan);

/// What the cycles of a plan cost on this rank. The bytes are those that the first level reads and
/// writes.
struct CycleCost {
  double flops = 0;
  double smoother_bytes = 0;
  double transfer_bytes = 0;
};
CycleCost cost_of(std::span<const CycleLevel> levels, const CyclePlan& plan);

}  // namespace cams
