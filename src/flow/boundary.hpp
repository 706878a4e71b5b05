// Where fluid enters and leaves the model: faces, wells and lines of fixed pressure.
#pragma once

#include "flow/rock.hpp"

namespace cams {

struct Contact {
  PetscInt row;
  double conductance;
};

struct Boundary {
  std::string name;
  Control control;                   ///< A pressure here counts from the reference pressure.
  std::vector<Contact> connections;  ///< To this rank's cells.
  double total_conductance = 0;      ///< Over all ranks.
  std::optional<int> face{};         ///< As in face_names.
  /// One pressure holds along a well, so under rate control its cells exchange fluid through it.
  bool is_well = false;
  std::vector<PetscInt> held_rows{};  ///< Cells that are themselves kept at the pressure.

  /// The mass that enters by a connection whose cell has the potential u, but for that exchange.
  [[nodiscard]] double inflow(const Contact& connection, const Fluid& fluid, double u) const {
    return connection.conductance * (control.kind == Control::rate
                                         ? control.value / total_conductance
                                         : fluid.potential(control.value) - u);
  }
};

/// Collective. Cells whose pressure is fixed are closed in `rock`.
std::vector<Boundary> connect_boundaries(const Domain& domain, Rock& rock, const Case& run);

struct BoundaryState {
  double rate;
  double pressure;  ///< From the reference pressure. On a face under rate control, a mean.
};

/// Collective. The state of each boundary, given the potential of this rank's cells.
std::vector<BoundaryState> boundary_states(const Domain& domain,
                                           const std::vector<Boundary>& boundaries,
                                           const Fluid& fluid, std::span<const double> potential);

}  // namespace cams
