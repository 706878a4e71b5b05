// What a user sees when a solve cannot work.
#pragma once

#include <petscksp.h>

#include <string>

#include "support/problem.hpp"

namespace cams::test {

struct Outcome {
  PetscErrorCode error{};
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  /// What was raised or printed, on any rank.
  std::string message;

  [[nodiscard]] bool refused() const { return error != 0 || reason == KSP_DIVERGED_PC_FAILED; }
};

/// Collective. Sets up and solves, and expects that every rank sees the same outcome.
Outcome attempt(KSP ksp);

/// Collective. Expects the direct solution, or else a refusal that points to PCFIELDSPLIT.
void expect_solved_or_sent_to_fieldsplit(const Problem& system, PetscInt block_size);

}  // namespace cams::test
