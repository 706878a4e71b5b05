#include "flow/domain.hpp"

#include "flow/option_reader.hpp"
#include "model/model_file.hpp"
#include "model/together.hpp"

namespace cams {
namespace {

/// The ranks along each axis that cut the fewest faces. PETSc's own choice fails on thin grids.
std::array<PetscInt, 3> rank_layout(int ranks, const Cells& size) {
  std::array<PetscInt, 3> best{PETSC_DECIDE, PETSC_DECIDE, PETSC_DECIDE};
  for (const char* axis : {"x", "y", "z"}) {
    if (OptionReader::given(text("-da_processors_", axis))) return best;
  }
  double least = INFINITY;
  for (int x = 1; x <= ranks; ++x) {
    for (int y = 1; x * y <= ranks; ++y) {
      const int z = ranks / (x * y);
      if (x * y * z != ranks || x > size[0] || y > size[1] || z > size[2]) continue;
      const double cut = (x - 1.0) / size[0] + (y - 1.0) / size[1] + (z - 1.0) / size[2];
      if (cut < least) best = {x, y, z};
      least = std::min(least, cut);
    }
  }
  if (best[0] != PETSC_DECIDE) return best;
  throw Error(PETSC_ERR_ARG_OUTOFRANGE, text(ranks, " ranks cannot share ", size[0], " x ", size[1],
                                             " x ", size[2], " cells as boxes; use fewer"));
}

template <class Corners>
Box box_from(DM dm, Corners&& corners) {
  std::array<PetscInt, 6> c{};
  check(corners(dm, c.data(), &c[1], &c[2], &c[3], &c[4], &c[5]));
  return {{c[0], c[1], c[2]}, {c[3], c[4], c[5]}};
}

bool same_rock(const Model& a, const Model& b) {
  if (a.grid.spacing != b.grid.spacing || a.grid.thickness != b.grid.thickness) return false;
  // Another machine's exp() may round a generated field differently.
  const auto close = [](double x, double y) { return std::abs(x - y) <= 1e-12 * std::abs(x); };
  for (std::int64_t n = 0; n < a.box.count(); ++n) {
    if (a.is_active(n) != b.is_active(n)) return false;
    if (!a.is_active(n)) continue;
    if (a.porosity(n) != b.porosity(n) || a.net_to_gross(n) != b.net_to_gross(n)) return false;
    for (int axis = 0; axis < 3; ++axis) {
      if (!close(a.permeability(axis)[n], b.permeability(axis)[n])) return false;
    }
  }
  return true;
}

}  // namespace

Domain::Domain(MPI_Comm comm, const Cells& size) {
  const std::int64_t cells = Box{{}, size}.count();
  if (8.0 * cells / size_of(comm) > std::numeric_limits<PetscInt>::max()) {
    throw Error(PETSC_ERR_ARG_OUTOFRANGE,
                text(cells, " cells are too many for ", size_of(comm),
                     " ranks with 32-bit indices; use more ranks, or a PETSc with 64-bit indices"));
  }
  const auto ranks = rank_layout(size_of(comm), size);
  check(DMDACreate3d(comm, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR,
                     size[0], size[1], size[2], ranks[0], ranks[1], ranks[2], 1, 1, nullptr,
                     nullptr, nullptr, dm.out()));
  for (const char* name : {"-da_grid_x", "-da_grid_y", "-da_grid_z", "-da_refine"}) {
    if (OptionReader::given(name)) OptionReader::refuse(name, "use -flow_grid or -flow_model");
  }
  check(DMSetFromOptions(dm));
  check(DMSetUp(dm));
  owned = box_from(dm, DMDAGetCorners);
  ghosted = box_from(dm, DMDAGetGhostCorners);
}

Handle<Vec> Domain::create_vector() const {
  Handle<Vec> vector;
  check(DMCreateGlobalVector(dm, vector.out()));
  return vector;
}

void Domain::sum(std::span<double> values) const {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE,
                          MPI_SUM, comm()));
}

Grid grid_of(MPI_Comm comm, const Case& run) {
  if (run.field) return {run.field->size, {run.aspect, 1, 1}};
  return read_grid(comm, run.model_path.empty() ? run.restart_path : run.model_path);
}

Model load_model(const Domain& domain, const Case& run) {
  const MPI_Comm comm = domain.comm();
  if (!run.field && run.model_path.empty()) {
    return read_model(comm, run.restart_path, domain.ghosted);
  }
  Model model;
  if (run.field) {
    fail_together(comm, PETSC_ERR_MEM,
                  [&] { model = generate_model(*run.field, run.seed, domain.ghosted); });
    model.grid = grid_of(comm, run);
  } else {
    model = read_model(comm, run.model_path, domain.ghosted);
  }
  if (run.restart_path.empty()) return model;
  std::optional<std::string> complaint;
  if (read_grid(comm, run.restart_path).size != model.grid.size ||
      !same_rock(model, read_model(comm, run.restart_path, domain.ghosted))) {
    complaint = text("-flow_restart ", run.restart_path,
                     ": it holds another model than the options name; name the same one, or none");
  }
  raise_together(comm, PETSC_ERR_ARG_INCOMP, complaint);
  return model;
}

}  // namespace cams
