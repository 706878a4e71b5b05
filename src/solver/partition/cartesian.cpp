#include "solver/partition/cartesian.hpp"

namespace cams {

CoarseAxis::CoarseAxis(PetscInt cells, PetscInt cells_per_block)
    : count(std::max<PetscInt>(1, (cells + cells_per_block / 2) / cells_per_block)),
      box(cells),
      centre(count) {
  for (std::int64_t k = 0; k < count; ++k) {
    const auto begin = static_cast<PetscInt>(k * cells / count);
    const auto end = static_cast<PetscInt>((k + 1) * cells / count);
    std::fill(box.begin() + begin, box.begin() + end, k);
    centre[k] = (begin + end) / 2;
  }
}

CoarseGrid::CoarseGrid(Grid fine, const Point& cells_per_block, const std::vector<FixedRow>& fixed,
                       MPI_Comm comm, Partition& partition)
    : grid(std::move(fine)),
      axis{CoarseAxis(grid.size[0], cells_per_block[0]),
           CoarseAxis(grid.size[1], cells_per_block[1]),
           CoarseAxis(grid.size[2], cells_per_block[2])} {
  for (int a = 0; a < 3 && grid.rows > 0; ++a) {
    low_[a] = axis[a].box[grid.corner[a]] - 1;
    extent_[a] = axis[a].box[grid.corner[a] + grid.box[a] - 1] + 2 - low_[a];
  }
  block_.assign(extent_[0] * extent_[1] * extent_[2], kNoBlock);

  // Each cell first notes the slot of its box.
  Array<Block>& of_cell = partition.block = Array<Block>(grid.rows);
  grid.visit_lines([&](Index first, const Point& cell, Index length) {
    const PetscInt* box = &axis[0].box[cell[0]];
    const auto base = static_cast<PetscInt>(slot(box_of(cell))) - box[0];
    for (Index k = 0; k < length; ++k) of_cell[first + k] = static_cast<Block>(base + box[k]);
  });
  bool fixed_centre = false;
  for (const FixedRow& row : fixed) {
    of_cell[row.row] = kNoBlock;
    const Point cell = grid.position(row.row);
    const Point box = box_of(cell);
    fixed_centre |=
        cell == Point{axis[0].centre[box[0]], axis[1].centre[box[1]], axis[2].centre[box[2]]};
  }
  std::vector<std::uint8_t> occupied(block_.size() + 1, 0);
  for (const Block place : of_cell) occupied[place + 1] = 1;

  std::vector<std::size_t> slots;
  std::vector<PetscInt> labels;
  std::vector<bool> claimed;
  for (PetscInt z = std::max<PetscInt>(low_[2], 0);
       z < std::min(low_[2] + extent_[2], axis[2].count); ++z) {
    for (PetscInt y = std::max<PetscInt>(low_[1], 0);
         y < std::min(low_[1] + extent_[1], axis[1].count); ++y) {
      for (PetscInt x = std::max<PetscInt>(low_[0], 0);
           x < std::min(low_[0] + extent_[0], axis[0].count); ++x) {
        slots.push_back(slot({x, y, z}));
        labels.push_back(x + axis[0].count * (y + axis[1].count * z));
        claimed.push_back(occupied[slots.back() + 1] != 0);
      }
    }
  }
  const std::vector<Block> numbers = number_labels(comm, labels, claimed, partition.blocks);
  for (std::size_t k = 0; k < slots.size(); ++k) block_[slots[k]] = numbers[k];
  for (Block& place : of_cell) place = place == kNoBlock ? kNoBlock : block_[place];
  centres_are_coupled = !partition.blocks.any(fixed_centre);
}

}  // namespace cams
