// Which primal blocks and basis functions a level gets.
#pragma once

#include <petscdm.h>

#include <memory>

#include "solver/basis/basis.hpp"
#include "solver/input/ordering.hpp"
#include "solver/settings.hpp"

namespace cams {

struct CoarseSpace {
  std::string description;
  Partition partition;
  std::unique_ptr<Basis> basis;
  bool geometric = false;  // whether blocks and supports would be the same for any coefficients
  bool automatic = false;  // whether the user has had no say in it
};

/// What the application knows beside the matrix. Either may be null.
struct Geometry {
  DM dm = nullptr;
  IS labels = nullptr;
};

/// Collective. For the fine level, whose rows were given as `rows`.
CoarseSpace choose_coarse_space(const FlowGraph& flow, const Ordering& ordering, const Rows& rows,
                                const Settings& settings, Geometry geometry);

/// Collective. For a coarser level.
CoarseSpace choose_coarse_space(const FlowGraph& flow);

}  // namespace cams
