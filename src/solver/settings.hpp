// What a user can choose.
#pragma once

#include <cams.h>

#include <string>
#include <vector>

#include "solver/matrix/matrix.hpp"

namespace cams {

/// More than any matrix needs.
constexpr PetscInt kManyLevels = 30;

struct Settings {
  PCCAMSPartitionType partition = PC_CAMS_PARTITION_AUTO;
  std::vector<PetscInt> coarsening;  // empty: chosen from the matrix
  PetscInt levels = kManyLevels;
  PCCAMSRestrictionType restriction = PC_CAMS_RESTRICTION_FE;
  PetscInt pre_smooth = 1;
  PetscInt post_smooth = 1;
  PetscInt cycles = PETSC_DECIDE;
  Precision precision = Precision::kMixed;
  bool correction_functions = false;
  double update_threshold = 0.25;
  std::string prefix;  // of the PC's options
  bool own_smoother = true;
  bool own_coarse_solver = true;
  bool direct_coarse_solver = true;

  /// Whether a cycle converges by itself and never overshoots, on a matrix that suits it.
  [[nodiscard]] bool has_safe_cycle() const {
    return levels > 1 && restriction == PC_CAMS_RESTRICTION_FE && pre_smooth > 0 &&
           post_smooth > 0 && !correction_functions && own_smoother && direct_coarse_solver;
  }

  /// Only a safe cycle may be overweighted.
  [[nodiscard]] PetscInt cycles_per_application() const {
    if (cycles != PETSC_DECIDE) return cycles;
    return has_safe_cycle() ? 2 : 1;
  }

  bool operator==(const Settings&) const = default;
};

}  // namespace cams
