// Telling the user, once, why a solve may be going nowhere.
#pragma once

#include <petscpc.h>

#include <optional>

#include "solver/solver.hpp"

namespace cams {

/// Five times the cycles that the hardest matrix of the benchmark needs for twelve digits.
constexpr PetscInt kCrawl = 200;

class CrawlWatch {
 public:
  void note_solve() { cycles_ = 0; }
  /// True once, when these take a solve to kCrawl.
  bool note_cycles(PetscInt count);

 private:
  /// In the present solve. Nothing unless a KSP has said where one begins.
  std::optional<PetscInt> cycles_;
  bool has_spoken_ = false;
};

/// These are collective, and for a PC of type cams and cams_cpr.
void explain_crawl(PC pc, const Solver& solver);
void explain_cpr_crawl(PC pc);

}  // namespace cams
