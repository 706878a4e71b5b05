#include "flow/boundary.hpp"

#include "flow/option_reader.hpp"
#include "model/together.hpp"

namespace cams {
namespace {

template <class Visit>
void for_each_owned(const Domain& domain, const Box& box, Visit&& visit) {
  Box part;
  for (int a = 0; a < 3; ++a) {
    part.first[a] = std::max(box.first[a], domain.owned.first[a]);
    part.size[a] =
        std::min(box.first[a] + box.size[a], domain.owned.first[a] + domain.owned.size[a]) -
        part.first[a];
  }
  for_each_cell(part, [&](const Cells& cell) {
    visit(cell, static_cast<PetscInt>(domain.owned.offset(cell)));
  });
}

Boundary face_boundary(const Domain& domain, const Rock& rock, int face, const Control& control) {
  Boundary boundary{.name = kFaceNames[face], .control = control, .connections = {}, .face = face};
  const int axis = face / 2;
  Box cells = rock.model().grid.whole();
  cells.first[axis] = face % 2 * (cells.size[axis] - 1);
  cells.size[axis] = 1;
  for_each_owned(domain, cells, [&](const Cells& cell, PetscInt row) {
    boundary.connections.push_back(
        {row, rock.half_conductance(axis, domain.ghosted.offset(cell), cell[2])});
  });
  return boundary;
}

Boundary well_boundary(const Domain& domain, const Rock& rock, const WellOptions& well) {
  const auto prefix = "-flow_well_" + well.name;
  const Cells& size = rock.model().grid.size;
  const auto [top, bottom] = well.layers.value_or(std::array<std::int64_t, 2>{0, size[2] - 1});
  if (well.column[0] >= size[0] || well.column[1] >= size[1]) {
    OptionReader::refuse(prefix + "_column",
                         text("the model has ", size[0], " x ", size[1], " columns"));
  }
  if (bottom >= size[2]) {
    OptionReader::refuse(prefix + "_layers", text("the model has ", size[2], " layers"));
  }
  Boundary boundary{.name = well.name, .control = well.control, .connections = {}, .is_well = true};
  const Box cells{{well.column[0], well.column[1], top}, {1, 1, bottom - top + 1}};
  for_each_owned(domain, cells, [&](const Cells& cell, PetscInt row) {
    const auto index = rock.well_index(well, cell);
    if (!index) {
      OptionReader::refuse(prefix + "_radius",
                           text("Peaceman's index is not positive in cell ", cell_name(cell),
                                "; give a smaller radius or a larger skin"));
    }
    boundary.connections.push_back({row, index.value_or(0)});
  });
  return boundary;
}

/// The first column of cells at pressure 1, or the last at 0.
Boundary line_boundary(const Domain& domain, Rock& rock, bool first) {
  const Cells& size = rock.model().grid.size;
  if (size[0] + size[1] < 4) OptionReader::refuse("-flow_lines", "the grid is too narrow");
  Boundary boundary{first ? "inlet" : "outlet", {Control::pressure, first ? 1.0 : 0.0}, {}};
  const Box line{{first ? 0 : size[0] - 1, first ? 0 : size[1] - 1, 0}, {1, 1, size[2]}};
  for (int axis = 0; axis < 2; ++axis) {
    Box beside = line;
    beside.first[axis] += first ? 1 : -1;
    for_each_owned(domain, beside, [&](Cells cell, PetscInt row) {
      cell[axis] -= first ? 1 : 0;
      boundary.connections.push_back(
          {row, rock.conductance(axis, domain.ghosted.offset(cell), cell[2])});
    });
  }
  for_each_owned(domain, line, [&](const Cells&, PetscInt n) { boundary.held_rows.push_back(n); });
  for_each_cell(line, [&](const Cells& cell) {
    if (domain.ghosted.contains(cell)) rock.close(domain.ghosted.offset(cell));
  });
  return boundary;
}

void sum_conductances(const Domain& domain, std::vector<Boundary>& boundaries) {
  std::vector<double> totals;
  for (auto& boundary : boundaries) {
    std::erase_if(boundary.connections, [](const Contact& c) { return c.conductance == 0; });
    totals.push_back(0);
    for (const auto& connection : boundary.connections) totals.back() += connection.conductance;
  }
  domain.sum(totals);
  for (std::size_t b = 0; b < boundaries.size(); ++b) {
    auto& boundary = boundaries[b];
    boundary.total_conductance = totals[b];
    if (totals[b] > 0 || (!boundary.is_well && boundary.control.kind == Control::pressure)) {
      continue;
    }
    throw Error(PETSC_ERR_ARG_WRONG,
                text(boundary.is_well ? "the well " : "the face ", boundary.name,
                     " touches no active cell with permeability; move it or leave it out"));
  }
}

/// Without storage or a fixed pressure, what enters must leave.
void check_solvable(const std::vector<Boundary>& boundaries, const Fluid& fluid) {
  if (fluid.capacity(0, 0) > 0) return;
  double net = 0;
  double gross = 0;
  for (const auto& boundary : boundaries) {
    if (boundary.total_conductance == 0) continue;
    if (boundary.control.kind == Control::pressure) return;
    net += boundary.control.value;
    gross += std::abs(boundary.control.value);
  }
  if (std::abs(net) <= 1e-12 * gross) return;
  throw Error(PETSC_ERR_ARG_WRONG, text("the rates add up to ", net,
                                        " and nothing is "
                                        "compressible; balance them, or fix a pressure somewhere"));
}

}  // namespace

std::vector<Boundary> connect_boundaries(const Domain& domain, Rock& rock, const Case& run) {
  std::vector<Boundary> boundaries;
  fail_together(domain.comm(), PETSC_ERR_ARG_WRONG, [&] {
    if (run.lines) {
      for (const bool first : {true, false}) {
        boundaries.push_back(line_boundary(domain, rock, first));
      }
    }
    for (int face = 0; const auto& control : run.faces) {
      if (control) boundaries.push_back(face_boundary(domain, rock, face, *control));
      ++face;
    }
    for (const auto& well : run.wells) boundaries.push_back(well_boundary(domain, rock, well));
  });
  for (auto& boundary : boundaries) {
    if (boundary.control.kind == Control::pressure) {
      boundary.control.value -= run.reference_pressure();
    }
  }
  sum_conductances(domain, boundaries);
  check_solvable(boundaries, run.fluid);
  return boundaries;
}

std::vector<BoundaryState> boundary_states(const Domain& domain,
                                           const std::vector<Boundary>& boundaries,
                                           const Fluid& fluid, std::span<const double> potential) {
  std::vector<double> sums;
  for (const auto& boundary : boundaries) {
    double& sum = sums.emplace_back(0);
    for (const auto& connection : boundary.connections) {
      const double u = potential[connection.row];
      sum += boundary.control.kind == Control::rate ? connection.conductance * u
                                                    : boundary.inflow(connection, fluid, u);
    }
  }
  domain.sum(sums);
  std::vector<BoundaryState> states;
  for (std::size_t b = 0; b < boundaries.size(); ++b) {
    const auto [kind, value] = boundaries[b].control;
    if (kind == Control::pressure) {
      states.push_back({sums[b], value});
    } else {
      states.push_back(
          {value, fluid.pressure((value + sums[b]) / boundaries[b].total_conductance)});
    }
  }
  return states;
}

}  // namespace cams
