// A case made discrete: each member is built from those before it.
#pragma once

#include "flow/equations.hpp"

namespace cams {

struct Reservoir {
  Domain domain;
  Model model;
  Rock rock;
  Equations equations;

  /// Collective.
  Reservoir(MPI_Comm comm, const Case& run)
      : domain(comm, grid_of(comm, run).size),
        model(load_model(domain, run)),
        rock(domain, model, run),
        equations(domain, rock, run.fluid, connect_boundaries(domain, rock, run),
                  run.initial_pressure - run.reference_pressure()) {}
  Reservoir(const Reservoir&) = delete;
  Reservoir& operator=(const Reservoir&) = delete;
};

}  // namespace cams
