// What a PC of type cams holds.
#pragma once

#include <memory>

#include "crawl.hpp"
#include "flux/conservative_fluxes.hpp"
#include "solver/solver.hpp"

namespace cams {

struct HeldEquations {
  Handle<Mat> matrix;
  Handle<Vec> accumulation;
};

/// The flux reconstruction, with what it was last told.
struct FluxState {
  std::unique_ptr<ConservativeFluxes> engine;
  int build = 0;

  PetscObjectId matrix = 0;
  PetscObjectState matrix_state = -1;
};

struct Context {
  Settings settings;
  Handle<IS> labels;
  HeldEquations basis;
  HeldEquations correction;
  std::unique_ptr<Solver> solver;  // null before set-up, and after one that failed
  FluxState fluxes;
  CrawlWatch crawl;

  void drop_solver() {
    solver.reset();
    fluxes = {};
  }
};

/// For a PC of type cams.
Context& context_of(PC pc);

/// Makes the next use of the PC run its set-up, as if the matrix had changed.
void request_set_up(PC pc);

/// Installs `settings` if they are valid, and throws if they are not.
void change_settings(PC pc, const Settings& settings);

}  // namespace cams
