#include "view.hpp"

#include <iomanip>

#include "kernels/instructions.hpp"
#include "options.hpp"
#include "petsc/queries.hpp"

namespace cams {
namespace {

template <class... Parts>
void print_line(PetscViewer viewer, const Parts&... parts) {
  check(PetscViewerASCIIPrintf(viewer, "  %s\n", text(std::setprecision(3), parts...).c_str()));
}

std::int64_t whole(double count) {
  return static_cast<std::int64_t>(count);
}

void describe_dual_blocks(const Basis& basis, PetscViewer viewer) {
  const auto [blocks, cells, cut] = basis.dual_blocks().census();
  const bool is_reduced = basis.dual_grid().conditions == BoundaryConditions::kReduced;
  print_line(viewer, "dual blocks: ", whole(blocks[1] + blocks[2] + blocks[3] + cut),
             ", solved exactly with ", is_reduced ? "reduced" : "relaxed", " boundary conditions");
  constexpr std::array kNames{"", "edges", "faces", "interiors"};
  for (int stage = 1; stage < DualGrid::kStages; ++stage) {
    if (blocks[stage] == 0) continue;
    print_line(viewer, "  ", kNames[stage], ": ", whole(blocks[stage]), ", with a mean of ",
               cells[stage] / blocks[stage], " cells");
  }
  if (cut > 0) print_line(viewer, "  across ranks: ", whole(cut));
}

void describe_levels(Levels levels, PetscViewer viewer) {
  double entries = 0;
  double fine_entries = 1;
  print_line(viewer, "levels: ", levels.size());
  for (int depth = 0; const auto& level : levels) {
    const Layout& layout = level->pattern().layout;
    const double count = count_entries(level->matrix());
    entries += count;
    if (depth == 0) fine_entries = std::max(count, 1.0);
    print_line(viewer, "  level ", depth++, ": ", level->placement.given().total(), " rows, ",
               whole(count), " entries, on ", layout.ranks_with_rows(), " of ", layout.ranks(),
               " ranks");
  }
  print_line(viewer, "operator complexity: ", entries / fine_entries);
}

void describe_matrix(const Level& fine, PetscViewer viewer) {
  const Layout& rows = fine.placement.given();
  const Scaling& scaling = fine.system.scaling();
  const bool by_row = fine.system.scales_rows();
  const bool by_column = !scaling.column.empty();
  const double outliers = fine.system.outliers();
  print_line(viewer, "matrix: ", fine.matrix().is_symmetric() ? "symmetric" : "not symmetric",
             by_row && by_column ? ", with its rows and columns scaled"
             : by_column         ? ", with its columns scaled"
             : by_row            ? ", with its rows scaled"
                                 : "",
             ", ", rows.total() - whole(fine.system.summary().coupled), " fixed rows",
             outliers > 0 ? text(", ", whole(outliers), " rows made dominant") : "");
  if (rows.ranks() == 1) return;
  print_line(viewer, "rows moved to another rank: ", whole(rows.sum(fine.placement.departures())));
}

void describe_kernels(const Context& context, PetscViewer viewer) {
  const Solver& solver = *context.solver;
  const Layout& rows = solver.fine().pattern().layout;
  std::array<double, 2> slots = solver.fine().pattern().slots_in_runs();
  rows.sum_each(slots);
  print_line(viewer, "kernels: ", name_of(instructions()), ", ",
             kPrecisionNames[static_cast<int>(solver.fine().matrix().precision())], " precision, ",
             whole(100 * slots[0] / std::max(slots[1], 1.0)), "% of the neighbours loaded in runs");
  const CycleCost cost = solver.cycle_cost(context.cycles_per_application());
  print_line(viewer, "bytes streamed per application: smoother ",
             whole(rows.sum(cost.smoother_bytes)), ", transfer ",
             whole(rows.sum(cost.transfer_bytes)));
  print_line(viewer, "memory: ", std::fixed, std::setprecision(1),
             rows.sum(static_cast<double>(solver.bytes())) / 1e6, " MB");
}

void describe_updates(const Solver& solver, PetscViewer viewer) {
  print_line(viewer, "set-ups: ", solver.builds(), " in full, ", solver.updates(),
             " adaptive, with threshold ", solver.settings().update_threshold);
  const Update& last = solver.last_update();
  if (last.new_blocks_because) {
    return print_line(viewer, "last set-up: in full, as ", last.new_blocks_because);
  }
  print_line(viewer, "last set-up: basis functions solved in ",
             100 * solver.share_of_rows(last.basis_rows), "% of the cells, ",
             solver.settings().correction_functions
                 ? text(std::setprecision(3), "correction functions in ",
                        100 * solver.share_of_rows(last.correction_rows), "%, ")
                 : "",
             "coarse systems ", last.coarse_system ? "refreshed" : "kept", ", smoother refreshed");
}

std::string near_null_vector(const Solver& solver) {
  constexpr std::array kSources{"constant", "from MatSetNearNullSpace()", "found from the matrix"};
  return text(
      "near-null vector: ", kSources[static_cast<int>(solver.fine().system.near_null_vector())],
      solver.passes_over_near_null_space()
          ? "; MatSetNearNullSpace() is passed over, as cams can use only a single vector "
            "without zeros"
          : "");
}

void describe_inner_solver(const char* role, KSP ksp, PetscViewer viewer) {
  print_line(viewer, role, ':');
  check(PetscViewerASCIIPushTab(viewer));
  check(KSPView(ksp, viewer));
  check(PetscViewerASCIIPopTab(viewer));
}

template <class... Parts>
void tell(PC pc, const Parts&... parts) {
  check(PetscInfo(pc, "cams: %s\n", text(parts...).c_str()));
}

}  // namespace

void inform(PC pc, const Solver& solver) {
  if (!PetscLogPrintInfo) return;
  const Update& last = solver.last_update();
  if (!last.new_blocks_because) {
    return tell(pc, "set-up: basis functions solved in ", last.basis_rows,
                " cells of this rank, coarse systems ", last.coarse_system ? "refreshed" : "kept");
  }
  tell(pc, "set-up: in full, as ", last.new_blocks_because);
  tell(pc, near_null_vector(solver));
  tell(pc, solver.fine().placement.departures(), " rows leave this rank");
  for (const auto& level : solver.levels().first(solver.levels().size() - 1)) {
    const PrimalBlocks& blocks = level->coarsening->blocks();
    tell(pc, blocks.partition.blocks.total(), " blocks: ", blocks.description);
  }
}

void describe(const Context& context, PetscViewer viewer) {
  if (!has_type(viewer, PETSCVIEWERASCII)) return;
  const Solver* solver = context.solver.get();
  const Settings& settings = context.settings;
  const Coarsening* coarsening =
      solver && solver->levels().size() > 1 ? &*solver->fine().coarsening : nullptr;
  print_line(viewer, "partition: ",
             coarsening                      ? coarsening->blocks().description
             : solver && settings.levels > 1 ? "none, as the smoother alone damps every error"
                                             : kPartitionNames[settings.partition]);
  if (coarsening) describe_dual_blocks(coarsening->basis(), viewer);
  print_line(viewer, "cycle: ", settings.correction_functions ? "correction functions, " : "",
             "smoothing steps ", settings.pre_smooth, " before and ", settings.post_smooth,
             " after, ", kRestrictionNames[settings.restriction], " restriction");
  if (!solver) return print_line(viewer, "not set up");
  print_line(viewer, "cycles per application: ", context.cycles_per_application());
  describe_matrix(solver->fine(), viewer);
  print_line(viewer, near_null_vector(*solver));
  describe_levels(solver->levels(), viewer);
  describe_kernels(context, viewer);
  describe_updates(*solver, viewer);
  const auto ksp_of = [](const Level& level) {
    return level.smoother ? level.smoother->ksp() : nullptr;
  };
  if (KSP smoother = ksp_of(solver->fine())) describe_inner_solver("smoother", smoother, viewer);
  KSP coarse = coarsening ? ksp_of(*solver->levels().back()) : nullptr;
  if (coarse && solver->inner_choice().coarse_solver) {
    describe_inner_solver("coarse solver", coarse, viewer);
  }
}

}  // namespace cams
