#include "solver/partition/choice.hpp"

#include <cmath>

#include "solver/partition/flow.hpp"
#include "solver/partition/metis.hpp"
#include "solver/tune.hpp"

namespace cams {
namespace {

PetscInt cells_asked_for(const Settings& settings, PetscInt otherwise) {
  if (settings.coarsening.empty()) return otherwise;
  double product = 1;
  for (const PetscInt cells : settings.coarsening) product *= static_cast<double>(cells);
  return static_cast<PetscInt>(std::min(product, 1e9));
}

PrimalBlocks flow_blocks(const Operator& matrix, PetscInt cells) {
  return {flow_partition(matrix, cells), std::nullopt, cells,
          text("flow, about ", cells, " cells a block")};
}

PrimalBlocks cartesian_blocks(const Operator& matrix, const Settings& settings, const Grid& grid) {
  Point block{1, 1, 1};
  const std::size_t given = settings.coarsening.size();
  if (given == 2 && grid.size[2] > 1) {
    throw Error(
        PETSC_ERR_ARG_WRONG,
        "-pc_cams_coarsening has two numbers, but the grid has three directions. Give three.");
  }
  if (given > 1) {
    for (std::size_t a = 0; a < given; ++a)
      block[a] = std::min(settings.coarsening[a], grid.size[a]);
  } else {
    block = proportion_blocks(matrix, grid, cells_asked_for(settings, grid.size[2] > 1 ? 64 : 16));
  }
  CoarseGrid boxes(grid, block);
  return {cartesian_partition(matrix, boxes), boxes, block[0] * block[1] * block[2],
          text("cartesian, ", block[0], " x ", block[1], " x ", block[2],
               " cells a block, on a grid of ", grid.size[0], " x ", grid.size[1], " x ",
               grid.size[2], grid.from_dmda ? " from the DMDA" : " recognised from the pattern")};
}

PrimalBlocks user_blocks(const Operator& matrix, IS labels) {
  if (!labels) {
    throw Error(PETSC_ERR_ARG_WRONGSTATE,
                "-pc_cams_partition user needs the blocks. Call PCCAMSSetPartition(), or choose "
                "another partition.");
  }
  PetscInt count = 0;
  const PetscInt* stored = nullptr;
  check(ISGetLocalSize(labels, &count));
  check(ISGetIndices(labels, &stored));
  const std::vector<PetscInt> label(stored, stored + count);
  check(ISRestoreIndices(labels, &stored));
  std::optional<std::string> complaint;
  const auto bad = std::ranges::find_if(label, [](PetscInt value) { return value < kNoBlock; });
  if (count != matrix.size()) {
    complaint =
        text("PCCAMSSetPartition() was given ", count, " labels on rank ", matrix.layout.rank(),
             ", which has ", matrix.size(), " rows. Give one label for each local row.");
  } else if (bad != label.end()) {
    complaint =
        text("PCCAMSSetPartition() was given the label ", *bad, " for row ",
             matrix.layout.first() + (bad - label.begin()), ". Use 0 or more, or -1 for no block.");
  }
  raise_together(matrix.layout.comm(), PETSC_ERR_ARG_WRONG, complaint);
  Partition partition = partition_by_labels(matrix, label);
  const PetscInt cells = matrix.layout.total() / std::max<PetscInt>(partition.blocks.total(), 1);
  return {std::move(partition), std::nullopt, cells, "user"};
}

}  // namespace

PrimalBlocks choose_primal_blocks(const Operator& matrix, const Settings& settings, DM dm,
                                  IS labels) {
  const bool automatic = settings.partition == PC_CAMS_PARTITION_AUTO;
  if (settings.partition == PC_CAMS_PARTITION_USER) return user_blocks(matrix, labels);
  if (settings.partition == PC_CAMS_PARTITION_METIS) {
    const PetscInt cells = cells_asked_for(settings, 128);
    return {metis_partition(matrix, cells), std::nullopt, cells,
            text("metis, about ", cells, " cells a block")};
  }
  if (settings.partition == PC_CAMS_PARTITION_CARTESIAN ||
      (automatic && settings.coarsening.size() > 1)) {
    if (const auto grid = find_grid(matrix, dm)) return cartesian_blocks(matrix, settings, *grid);
    if (!automatic) {
      throw Error(
          PETSC_ERR_ARG_WRONG,
          "-pc_cams_partition cartesian needs a grid, but there is no DMDA and the pattern is "
          "not that of a grid in natural order. Attach the DMDA with KSPSetDM(), or use "
          "-pc_cams_partition flow.");
    }
  }
  return flow_blocks(matrix, cells_asked_for(settings, TUNE(CELLS, 32)));
}

PrimalBlocks coarse_primal_blocks(const Operator& matrix) {
  return flow_blocks(matrix, TUNE(CCELLS, 8));
}

}  // namespace cams
