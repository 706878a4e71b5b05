// The levels of the method: primal blocks, then basis functions, then the coarse system, and again.
#pragma once

#include <deque>
#include <optional>

#include "solver/basis/prolongation.hpp"
#include "solver/matrix/system.hpp"
#include "solver/partition/choice.hpp"

namespace cams {

/// The way from one level to the next.
struct Coarsening {
  std::string description;
  Partition partition;
  Prolongation basis;
  std::optional<Prolongation> block_sums;  // for FV restriction
  Operator coarse;
  bool last = false;

  [[nodiscard]] const Prolongation& restriction() const { return block_sums ? *block_sums : basis; }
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
/// system's halo. `dm` and `labels` may be null.
void build_levels(Hierarchy& hierarchy, const Operator& basis_source, const Settings& settings,
                  DM dm, IS labels);

/// Collective. Keeps the first basis, and forms all that lies below it again.
void refresh_coarse_levels(Hierarchy& hierarchy, const Settings& settings);

}  // namespace cams
