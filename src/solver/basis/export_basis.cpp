#include "solver/basis/export_basis.hpp"

#include "solver/matrix/export.hpp"

namespace cams {
namespace {

const Coarsening& first_step(const Hierarchy& hierarchy) {
  if (hierarchy.steps.empty()) {
    throw Error(PETSC_ERR_ARG_WRONGSTATE,
                "With -pc_cams_levels 1 there are no primal blocks. Allow 2 levels or more.");
  }
  return hierarchy.steps.front();
}

}  // namespace

Handle<IS> export_partition(const Hierarchy& hierarchy) {
  const Partition& partition = first_step(hierarchy).partition;
  const std::vector<PetscInt> block(partition.block.begin(), partition.block.end());
  Handle<IS> result;
  check(ISCreateGeneral(partition.blocks.comm(), count_of(block), block.data(), PETSC_COPY_VALUES,
                        result.out()));
  return result;
}

Handle<Mat> export_prolongation(const Hierarchy& hierarchy) {
  const Coarsening& step = first_step(hierarchy);
  const Layout& cells = hierarchy.system.matrix.layout;
  std::vector<PetscInt> start{0};
  std::vector<PetscInt> column;
  std::vector<double> value;
  column.reserve(std::size_t{4} * cells.size());
  value.reserve(std::size_t{4} * cells.size());
  std::vector<std::pair<PetscInt, double>> row;
  for (Index i = 0; i < cells.size(); ++i) {
    row.clear();
    step.with_weights(false, [&](const auto& basis) {
      basis.visit_row(
          i, [&](Index c, double weight) { row.emplace_back(basis.global_column(c), weight); });
    });
    std::ranges::sort(row);
    for (const auto& [block, weight] : row) {
      column.push_back(block);
      value.push_back(weight);
    }
    start.push_back(static_cast<PetscInt>(column.size()));
  }
  return aij_from_rows(cells, step.partition.blocks, start, column, value);
}

}  // namespace cams
