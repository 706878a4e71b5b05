#include "view.hpp"

#include <iomanip>

#include "options.hpp"
#include "solver/machine/instructions.hpp"

namespace cams {
namespace {

template <class... Parts>
void print_line(PetscViewer viewer, const Parts&... parts) {
  check(PetscViewerASCIIPrintf(viewer, "  %s\n", text(std::setprecision(3), parts...).c_str()));
}

void describe_levels(const Hierarchy& hierarchy, PetscViewer viewer) {
  double entries = 0;
  double fine_entries = 1;
  print_line(viewer, "levels: ", hierarchy.levels());
  for (int l = 0; l < hierarchy.levels(); ++l) {
    const Operator& matrix = hierarchy.matrix(l);
    const double count = count_entries(matrix);
    entries += count;
    if (l == 0) fine_entries = std::max(count, 1.0);
    print_line(viewer, "  level ", l, ": ", matrix.layout.total(), " rows, ",
               static_cast<std::int64_t>(count), " entries, on ", matrix.layout.ranks_with_rows(),
               " of ", matrix.layout.ranks(), " ranks");
  }
  print_line(viewer, "operator complexity: ", entries / fine_entries);
}

void describe_matrix(const System& system, PetscViewer viewer) {
  const Layout& rows = system.matrix.layout;
  const bool uneven =
      std::ranges::any_of(system.row_scale, [](double scale) { return scale != 0 && scale != 1; });
  print_line(viewer, "matrix: ", system.matrix.symmetric ? "symmetric" : "not symmetric",
             rows.any(uneven) ? " after scaling its rows" : "", ", ",
             static_cast<std::int64_t>(rows.sum(count_of(system.fixed))), " fixed rows");
}

void describe_kernels(const Solver& solver, PetscViewer viewer) {
  const Operator& fine = solver.hierarchy().system.matrix;
  const bool stencil = fine.layout.any(fine.is_stencil());
  const bool sparse = fine.layout.any(!fine.is_stencil() && fine.size() > 0);
  print_line(viewer,
             "kernels: ", stencil ? sparse ? "stencil and sparse rows" : "stencil" : "sparse rows",
             ", ", solver.has_boxes() ? "compact boxes, " : "", name_of(instructions()), ", ",
             kPrecisionNames[static_cast<int>(fine.precision())], " precision");
  const Traffic traffic = solver.cycle().fine_traffic();
  print_line(viewer, "bytes streamed per cycle: smoother ",
             static_cast<std::int64_t>(fine.layout.sum(traffic.smoother)), ", transfer ",
             static_cast<std::int64_t>(fine.layout.sum(traffic.transfer)));
  print_line(viewer, "memory: ", std::fixed, std::setprecision(1),
             fine.layout.sum(static_cast<double>(solver.bytes())) / 1e6, " MB");
}

void describe_updates(const Solver& solver, PetscViewer viewer) {
  const Update& last = solver.last_update();
  print_line(viewer, "set-ups: ", solver.builds(), " in full, ", solver.updates(),
             " adaptive, with threshold ", solver.settings().update_threshold);
  if (!last.rebuilt_because.empty()) {
    return print_line(viewer, "last set-up: in full, as ", last.rebuilt_because);
  }
  print_line(viewer, "last set-up: basis functions solved in ", 100 * last.basis_solved,
             "% of the cells, ",
             solver.settings().correction_functions
                 ? text(std::setprecision(3), "correction functions in ",
                        100 * last.correction_solved, "%, ")
                 : "",
             "coarse systems ", last.coarse ? "refreshed" : "kept", ", smoother ",
             last.smoother ? "refreshed" : "kept");
}

void describe_inner_solver(const char* role, KSP ksp, PetscViewer viewer) {
  print_line(viewer, role, ':');
  check(PetscViewerASCIIPushTab(viewer));
  check(KSPView(ksp, viewer));
  check(PetscViewerASCIIPopTab(viewer));
}

}  // namespace

void describe(const Context& context, PetscViewer viewer) {
  PetscBool ascii = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(viewer), PETSCVIEWERASCII, &ascii));
  if (!ascii) return;
  const Solver* solver = context.solver.get();
  const Settings& settings = solver ? solver->settings() : context.settings;
  const bool has_blocks = solver && !solver->hierarchy().steps.empty();
  print_line(
      viewer, "partition: ",
      has_blocks ? solver->hierarchy().steps[0].description : kPartitionNames[settings.partition]);
  print_line(viewer, "cycle: ", settings.correction_functions ? "correction functions, " : "",
             settings.pre_smooth, " smoothing steps before and ", settings.post_smooth, " after, ",
             kRestrictionNames[settings.restriction], " restriction");
  if (!solver) return print_line(viewer, "not set up");
  describe_matrix(solver->hierarchy().system, viewer);
  describe_levels(solver->hierarchy(), viewer);
  describe_kernels(*solver, viewer);
  describe_updates(*solver, viewer);
  if (KSP smoother = solver->cycle().petsc_solver(0)) {
    describe_inner_solver("smoother", smoother, viewer);
  }
  KSP coarse =
      has_blocks ? solver->cycle().petsc_solver(solver->hierarchy().levels() - 1) : nullptr;
  if (coarse && !settings.own_coarse_solver) describe_inner_solver("coarse solver", coarse, viewer);
}

}  // namespace cams
