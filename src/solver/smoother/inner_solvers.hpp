// The PETSc solvers that a user may put in the place of the smoothers and of the coarsest LU.
#pragma once

#include <map>

#include "parallel/layout.hpp"
#include "petsc/handle.hpp"
#include "petsc/queries.hpp"

namespace cams {

/// They last as long as the PC, so what a user has set on them outlives a rebuild. A solver is in
/// use once it has a type, from an option or from a call.
class InnerSolvers {
 public:
  /// What the user has replaced.
  struct Choice {
    std::uint64_t smoothers = 0;  // a bit for each level
    bool coarse_solver = false;
    bool coarse_solver_is_direct = true;

    [[nodiscard]] bool replaces_smoother(int level) const {
      return (smoothers >> std::min(level, 63) & 1U) != 0;
    }
    bool operator==(const Choice&) const = default;
  };

  explicit InnerSolvers(PC owner) : owner_(owner) {}

  [[nodiscard]] Choice choice() const;

  /// These two are collective, and create the solver at the first call.
  KSP smoother(int level);
  KSP coarse_solver();
  /// Whether any option has the prefix -pc_cams_coarse_. The dense LU would not read it.
  [[nodiscard]] bool has_options_for_coarse_solver() const;

  /// Collective. The same, reset and ready for a matrix with a new pattern.
  KSP prepare_smoother(int level);
  KSP prepare_coarse_solver();

  /// Collective. Frees their matrices and factors.
  void reset();

 private:
  [[nodiscard]] bool is_chosen_by_option(const std::string& prefix) const;

  PC owner_;
  std::map<int, Handle<KSP>> smoothers_;
  Handle<KSP> coarse_solver_;
  std::string default_coarse_type_;  // once cams has set one
};

/// PETSc takes any pivot below 2e-14 for zero, whatever the scale of its row. This lifts that limit
/// for a factorisation, unless the user has set another.
void allow_small_pivots(PC pc);

/// LU with no shift unless a pivot vanishes.
void factor_exactly(PC pc);

/// Collective. Throws BadValues if a solver that the user has chosen has failed to set up.
void require_set_up(KSP ksp, const Layout& ranks, int level);

}  // namespace cams
