#include "flow/reservoir.hpp"

namespace cams {
namespace {

void hold_lines(const std::vector<Boundary>& boundaries, Vec excess) {
  const WriteView p(excess);
  for (const auto& boundary : boundaries) {
    for (const PetscInt row : boundary.held_rows) p[row] = boundary.control.value;
  }
}

}  // namespace

Reservoir::Reservoir(MPI_Comm comm, const Case& whole_case)
    : run(whole_case),
      notes(run.notes),
      domain(comm, run.grid),
      model(load_model(domain, run)),
      connection_share(cams::connection_share(comm, model)),
      rock(domain, model, run),
      connections(domain, rock),
      boundaries(connect_boundaries(domain, rock, connections, run, notes)) {}

Handle<Vec> Reservoir::create_initial_pressure() const {
  if (run.initial_excess) {
    auto excess = domain.create_vector();
    check(VecSet(excess, *run.initial_excess));
    hold_lines(boundaries, excess);
    return excess;
  }
  std::vector<double> pressure;
  std::optional<std::string> complaint;
  for_each_cell(domain.owned, [&](const Cells& cell) {
    const Level level = rock.level(cell);
    const double p = rock.is_active(cell)
                         ? model.initial_pressure[model.box.offset(cell)] / run.units.bar
                         : level.pressure;
    const Pores& pores = rock.pores()[pressure.size()];
    pressure.push_back(p);
    if (run.fluid.density(level.excess_of(p)) > 0 && pores.growth(level.excess_of(p)) > 0) return;
    complaint = text("density or porosity is not positive at the initial pressure ", p, " of cell ",
                     cell_name(cell), "; check it against the compressibilities");
  });
  raise_together(domain.comm(), PETSC_ERR_ARG_WRONG, complaint);
  return create_excess(pressure);
}

Handle<Vec> Reservoir::create_excess(std::span<const double> pressure) const {
  auto excess = domain.create_vector();
  {
    const WriteView p(excess);
    for_each_cell(domain.owned, [&](const Cells& cell) {
      const auto row = domain.owned.offset(cell);
      p[row] = rock.level(cell).excess_of(pressure[row]);
    });
  }
  hold_lines(boundaries, excess);
  return excess;
}

}  // namespace cams
