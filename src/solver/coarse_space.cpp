#include "solver/coarse_space.hpp"

#include <cmath>

#include "solver/partition/aggregation.hpp"
#include "solver/partition/metis.hpp"

namespace cams {
namespace {

/// Cells in a block, unless the user says otherwise.
struct BlockSizes {
  PetscInt flow = 32;
  PetscInt coarse_level = 16;
  PetscInt metis = 128;
  PetscInt box = 27;
  /// Beyond this the smoother no longer covers what boxes miss, however strong the direction.
  Index longest_side = 5;
};
constexpr BlockSizes kSizes;

/// For a cell's second function. Each further one needs twice the weight of the last, since it
/// fills the coarse system more and adds less to those before it.
constexpr float kLeastWeight = 0.025F;

PetscInt cells_asked_for(const Settings& settings, PetscInt otherwise) {
  if (settings.coarsening.empty()) return otherwise;
  double product = 1;
  for (const PetscInt cells : settings.coarsening) product *= static_cast<double>(cells);
  return static_cast<PetscInt>(std::min(product, 1e9));
}

PrimalBlocks flow_blocks(const FlowGraph& flow, PetscInt cells, bool automatic,
                         bool is_fine = true) {
  return {text("flow, about ", cells, " cells a block"),
          aggregate(flow, cells, is_fine),
          {},
          cells,
          true,
          automatic};
}

Cell box_sides(const FlowGraph& flow, const CartesianGrid& grid, const Settings& settings) {
  const std::size_t given = settings.coarsening.size();
  if (given == 2 && grid.size[2] > 1) {
    throw Error(
        PETSC_ERR_ARG_WRONG,
        "-pc_cams_coarsening has two numbers, but the grid has three directions. Give three.");
  }
  if (given < 2) {
    return proportion_boxes(flow, grid, cells_asked_for(settings, kSizes.box),
                            given == 0 ? kSizes.longest_side : std::numeric_limits<Index>::max());
  }
  Cell sides{1, 1, 1};
  for (std::size_t a = 0; a < given; ++a) {
    sides[a] = static_cast<Index>(std::min<PetscInt>(settings.coarsening[a], grid.size[a]));
  }
  return sides;
}

PrimalBlocks box_blocks(const FlowGraph& flow, const Placement& placement, CartesianGrid grid,
                        const Settings& settings) {
  Array<Cell> cells = filled(flow.pattern.nodes(), Cell{});
  placement.take(grid.cell.data(), cells.data());
  flow.pattern.fetch(cells.data());
  grid.cell = std::move(cells);
  const Cell sides = box_sides(flow, grid, settings);
  const bool lattice = settings.partition == PC_CAMS_PARTITION_LATTICE;
  PrimalBlocks blocks;
  blocks.description =
      text(lattice ? "lattice, " : "cartesian, ", sides[0], " x ", sides[1], " x ", sides[2],
           " cells a block, on a grid of ", grid.size[0], " x ", grid.size[1], " x ", grid.size[2],
           grid.from_dmda ? " from the DMDA" : " recognised from the pattern");
  blocks.boxes.emplace(std::move(grid), sides,
                       lattice ? OuterVertices::kOnFaces : OuterVertices::kInside, flow,
                       blocks.partition);
  return blocks;
}

Partition user_blocks(const FlowGraph& flow, const Placement& placement, IS labels) {
  if (!labels) {
    throw Error(PETSC_ERR_ARG_WRONGSTATE,
                "-pc_cams_partition user needs the blocks. Call PCCAMSSetPartition(), or choose "
                "another partition.");
  }
  PetscInt count = 0;
  const PetscInt* stored = nullptr;
  check(ISGetLocalSize(labels, &count));
  check(ISGetIndices(labels, &stored));
  const std::vector<PetscInt> given(stored, stored + count);
  check(ISRestoreIndices(labels, &stored));
  const Layout& rows = placement.given();
  std::optional<std::string> complaint;
  const auto bad = std::ranges::find_if(given, [](PetscInt value) { return value < kNoBlock; });
  if (count != rows.size()) {
    complaint = text("PCCAMSSetPartition() was given ", count, " labels on rank ", rows.rank(),
                     ", which has ", rows.size(), " rows. Give one label for each local row.");
  } else if (bad != given.end()) {
    complaint = text("PCCAMSSetPartition() was given the label ", *bad, " for row ",
                     rows.first() + (bad - given.begin()), ". Use 0 or more, or -1 for no block.");
  }
  raise_together(rows.comm(), PETSC_ERR_ARG_WRONG, complaint);
  std::vector<PetscInt> label(flow.pattern.size());
  placement.take(given.data(), label.data());
  return partition_by_labels(flow, label);
}

}  // namespace

PrimalBlocks choose_blocks(const FlowGraph& flow, const Placement& placement, const Rows& rows,
                           const Settings& settings, Geometry geometry) {
  if (settings.partition == PC_CAMS_PARTITION_USER) {
    Partition partition = user_blocks(flow, placement, geometry.labels);
    const PetscInt cells = rows.layout.total() / std::max<PetscInt>(partition.blocks.total(), 1);
    return {"user", std::move(partition), {}, cells};
  }
  if (settings.partition == PC_CAMS_PARTITION_METIS) {
    const PetscInt cells = cells_asked_for(settings, kSizes.metis);
    return {text("metis, about ", cells, " cells a block"),
            metis_partition(flow, cells),
            {},
            cells,
            true};
  }
  const bool needs_grid = settings.partition == PC_CAMS_PARTITION_CARTESIAN ||
                          settings.partition == PC_CAMS_PARTITION_LATTICE;
  if (needs_grid ||
      (settings.partition == PC_CAMS_PARTITION_AUTO && settings.coarsening.size() > 1)) {
    if (auto grid = find_grid(rows, geometry.dm)) {
      return box_blocks(flow, placement, std::move(*grid), settings);
    }
  }
  if (needs_grid) {
    throw Error(
        PETSC_ERR_ARG_WRONG,
        text("-pc_cams_partition ",
             settings.partition == PC_CAMS_PARTITION_LATTICE ? "lattice" : "cartesian",
             " needs a grid, but there is no DMDA and the pattern is not that of a grid in "
             "natural order. Attach the DMDA with KSPSetDM(), or use -pc_cams_partition flow."));
  }
  return flow_blocks(flow, cells_asked_for(settings, kSizes.flow), settings.coarsening.empty());
}

PrimalBlocks default_blocks(const FlowGraph& flow, bool is_fine) {
  return flow_blocks(flow, is_fine ? kSizes.flow : kSizes.coarse_level, true, is_fine);
}

DualGrid dual_grid_of(const FlowGraph& flow, const PrimalBlocks& blocks, bool is_sparse) {
  if (blocks.boxes) return dual_grid_of_boxes(flow, blocks.partition, *blocks.boxes);
  if (is_sparse) return algebraic_dual_grid(flow, blocks.partition, 1, 1);
  // Relaxation spreads a function by the square root of its sweeps, and the next vertex is a
  // block's width away.
  constexpr double kSweepsForASquaredCell = 0.14;
  constexpr int kMostSweeps = 40;
  const double width = std::cbrt(static_cast<double>(blocks.cells));
  const auto sweeps = static_cast<int>(std::lround(kSweepsForASquaredCell * width * width));
  return algebraic_dual_grid(flow, blocks.partition, std::clamp(sweeps, 1, kMostSweeps),
                             kLeastWeight);
}

}  // namespace cams
