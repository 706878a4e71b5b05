#include "solver/partition/choice.hpp"

#include <cmath>

#include "solver/basis/box_basis.hpp"
#include "solver/events.hpp"
#include "solver/partition/flow.hpp"
#include "solver/partition/metis.hpp"
#include "solver/partition/texture.hpp"

namespace cams {
namespace {

PetscInt cells_asked_for(const Settings& settings, PetscInt otherwise) {
  if (settings.coarsening.empty()) return otherwise;
  double product = 1;
  for (const PetscInt cells : settings.coarsening) product *= static_cast<double>(cells);
  return static_cast<PetscInt>(std::min(product, 1e9));
}

/// Collective. Roughly, with the padding of sparse rows.
double stored_couplings(const Operator& matrix) {
  return matrix.layout.sum(std::visit(
      [&](const auto& local) -> double {
        if constexpr (requires { local.axes; }) {
          return 2.0 * local.axes * matrix.size();
        } else {
          return static_cast<double>(local.lower.column.size() + local.upper.column.size());
        }
      },
      matrix.local));
}

PrimalBlocks flow_blocks(const Operator& matrix, PetscInt cells) {
  FlowGraph flow(matrix);
  return {flow_partition(flow, cells),
          std::nullopt,
          false,
          cells,
          text("flow, about ", cells, " cells a block"),
          std::move(flow)};
}

Point box_size(const Settings& settings, const Grid& grid, const Texture& texture) {
  const std::size_t given = settings.coarsening.size();
  if (given == 2 && grid.size[2] > 1) {
    throw Error(
        PETSC_ERR_ARG_WRONG,
        "-pc_cams_coarsening has two numbers, but the grid has three directions. Give three.");
  }
  if (given > 1) {
    Point block{1, 1, 1};
    for (std::size_t a = 0; a < given; ++a) {
      block[a] = std::min(settings.coarsening[a], grid.size[a]);
    }
    return block;
  }
  // Beyond five cells the smoother no longer covers what the boxes miss, however strong the
  // direction.
  return proportion_blocks(texture, grid, cells_asked_for(settings, 27),
                           given == 0 ? 5 : PETSC_MAX_INT);
}

/// Boxes are the quickest to set up and to apply, but they take no notice of channels, fractures
/// and inclusions, or of anisotropy that varies. They serve a field that is calm within a block.
bool is_calm(const Texture& texture) {
  return texture.variance <= 4.5 && texture.broken <= 0.005;
}

std::optional<PrimalBlocks> cartesian_blocks(const Operator& fine, const System& source,
                                             const Settings& settings, DM dm, bool only_if_best) {
  const bool has_form = suits_box_kernels(fine) && suits_box_kernels(source.matrix) &&
                        settings.restriction == PC_CAMS_RESTRICTION_FE &&
                        !settings.correction_functions;
  if (only_if_best && !has_form) return std::nullopt;
  std::optional<Grid> grid = find_grid(source.matrix, dm);
  if (!grid) return std::nullopt;
  const Texture texture = measure_texture(source.matrix, *grid);
  const Point block = box_size(settings, *grid, texture);
  PrimalBlocks result;
  result.compact = has_form && is_calm(texture) &&
                   std::ranges::max(block) <= BoxBasis::kLongestSide &&
                   (&fine == &source.matrix || find_grid(fine, dm).value_or(Grid{}).two_point);
  if (only_if_best && !result.compact) return std::nullopt;
  result.cells = block[0] * block[1] * block[2];
  result.description =
      text("cartesian, ", block[0], " x ", block[1], " x ", block[2],
           " cells a block, on a grid of ", grid->size[0], " x ", grid->size[1], " x ",
           grid->size[2], grid->from_dmda ? " from the DMDA" : " recognised from the pattern");
  result.compact &=
      result.boxes
          .emplace(std::move(*grid), block, source.fixed, fine.layout.comm(), result.partition)
          .centres_are_coupled;
  if (only_if_best && !result.compact) return std::nullopt;
  return result;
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
  return {std::move(partition), std::nullopt, false, cells, "user"};
}

}  // namespace

bool suits_box_kernels(const Operator& matrix) {
  return matrix.symmetric && matrix.precision() == Precision::kMixed &&
         !matrix.layout.any(!matrix.is_stencil() && matrix.size() > 0);
}

PrimalBlocks choose_primal_blocks(const Operator& fine, const System& source,
                                  const Settings& settings, Geometry geometry) {
  const Timed timed(Event::kPartition);
  const Operator& matrix = source.matrix;
  const bool automatic = settings.partition == PC_CAMS_PARTITION_AUTO;
  if (settings.partition == PC_CAMS_PARTITION_USER) return user_blocks(matrix, geometry.labels);
  if (settings.partition == PC_CAMS_PARTITION_METIS) {
    const PetscInt cells = cells_asked_for(settings, 128);
    return {metis_partition(matrix, cells), std::nullopt, false, cells,
            text("metis, about ", cells, " cells a block")};
  }
  if (settings.partition != PC_CAMS_PARTITION_FLOW) {
    auto boxes = cartesian_blocks(fine, source, settings, geometry.dm,
                                  automatic && settings.coarsening.size() < 2);
    if (boxes) return std::move(*boxes);
    if (!automatic) {
      throw Error(
          PETSC_ERR_ARG_WRONG,
          "-pc_cams_partition cartesian needs a grid, but there is no DMDA and the pattern is "
          "not that of a grid in natural order. Attach the DMDA with KSPSetDM(), or use "
          "-pc_cams_partition flow.");
    }
  }
  // ILU(0) reaches further on long rows, so these bear larger blocks.

  const bool long_rows =
      stored_couplings(matrix) > 12.0 * static_cast<double>(matrix.layout.total());
  return flow_blocks(matrix, cells_asked_for(settings, long_rows ? 32 : 16));
}

PrimalBlocks coarse_primal_blocks(const Operator& matrix) {
  const Timed timed(Event::kPartition);
  return flow_blocks(matrix, 16);
}

}  // namespace cams
