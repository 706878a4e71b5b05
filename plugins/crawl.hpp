// Telling the user, once, why a solve may be going nowhere.
#pragma once

#include <petscpc.h>

#include <optional>

#include "solver/solver.hpp"

namespace cams {

class CrawlWatch {
 public:
  void note_solve() { cycles_ = 0; }
  /// Collective.
  void note_application(PC pc, const Solver& solver);

 private:
  /// In the present solve. Nothing unless a KSP has said where one begins.
  std::optional<PetscInt> cycles_;
  bool has_spoken_ = false;
};

}  // namespace cams
