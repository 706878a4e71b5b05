// The model's cells, shared among the ranks.
#pragma once

#include <petscdmda.h>

#include <span>

#include "flow/case.hpp"
#include "petsc/handle.hpp"

namespace cams {

struct Domain {
  Handle<DM> dm;
  Box owned;    ///< Its offsets are the local rows of vectors and matrices.
  Box ghosted;  ///< With one more cell towards each neighbouring rank.

  /// Collective.
  Domain(MPI_Comm comm, const Cells& size);

  [[nodiscard]] MPI_Comm comm() const { return comm_of(dm.get()); }
  [[nodiscard]] Handle<Vec> create_vector() const;

  /// Collective. Replaces each value by its sum over the ranks.
  void sum(std::span<double> values) const;
};

/// Collective. The grid of the case's model, whether that is generated, read or restarted.
Grid grid_of(MPI_Comm comm, const Case& run);

/// Collective. The case's model on the ghosted box.
Model load_model(const Domain& domain, const Case& run);

}  // namespace cams
