// The levels of the method: primal blocks, then basis functions, then the coarse system, and again.
#pragma once

#include <deque>
#include <optional>

#include "solver/basis/box_basis.hpp"
#include "solver/matrix/system.hpp"
#include "solver/partition/choice.hpp"

namespace cams {

/// The way from one level to the next.
struct Coarsening {
  std::string description;
  Partition partition;
  std::variant<Prolongation, BoxBasis> basis;
  std::optional<Prolongation> block_sums;  // for FV restriction
  Operator coarse;
  bool geometric = false;  // whether blocks and supports would be the same for any coefficients
  bool last = false;

  [[nodiscard]] const CoarseColumns& columns() const {
    return std::visit([](const auto& form) -> const CoarseColumns& { return form; }, basis);
  }
  /// Calls `work` with the weights of the restriction, or else with the basis.
  template <class Work>
  void with_weights(bool of_restriction, Work work) const {
    of_restriction&& block_sums ? work(*block_sums) : std::visit(work, basis);
  }
};

struct Hierarchy {
  System system;
  std::deque<Coarsening> steps;  // a deque, as smoothers refer to the operators

  [[nodiscard]] int levels() const { return count_of(steps) + 1; }
  [[nodiscard]] const Operator& matrix(int level) const {
    return level == 0 ? system.matrix : steps[level - 1].coarse;
  }
};

/// Collective. Makes all the steps, with the first one's basis from `basis_source`, which has the
/// system's halo.
void build_levels(Hierarchy& hierarchy, const System& basis_source, const Settings& settings,
                  Geometry geometry);

/// Collective. Solves the first step's stale dual blocks again, as solve_basis_functions() does.
void refresh_basis(Hierarchy& hierarchy, const Operator& source, Array<std::uint8_t>& stale);

/// Collective. Keeps the first basis, and forms the coarse systems again. With `keep_bases`, the
/// coarse levels keep their blocks and bases too, as far as their halos stay the same.
void refresh_coarse_levels(Hierarchy& hierarchy, const Settings& settings, bool keep_bases);

}  // namespace cams
