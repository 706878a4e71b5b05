#include "solver/basis/box_basis.hpp"

namespace cams {

BoxBasis::BoxBasis(const Operator& fine, CoarseGrid coarse_grid, const Layout& layout)
    : boxes(std::move(coarse_grid)) {
  const Grid& grid = boxes.grid;
  const auto plane = static_cast<std::size_t>(grid.box[0]) * (grid.size[2] > 1 ? grid.box[1] : 1);
  weight = Padded<std::uint16_t>(std::size_t{kCorners} * fine.size_with_ghosts(), kCorners * plane);

  // Patch p of an axis runs from the centre of box p - 1 to just before that of box p.
  Point first{};
  for (int a = 0; a < 3 && grid.rows > 0; ++a) {
    const CoarseAxis& axis = boxes.axis[a];
    const auto patch = [&](PetscInt x) {
      return axis.box[x] + (x >= axis.centre[axis.box[x]] ? 1 : 0);
    };
    first[a] = patch(grid.corner[a]);
    patches[a] = static_cast<Index>(patch(grid.corner[a] + grid.box[a] - 1) + 1 - first[a]);
    for (PetscInt x = 0; x < grid.size[a]; ++x) {
      patch_of[a].push_back(static_cast<Index>(patch(x) - first[a]));
    }
  }
  column.resize(std::size_t{kCorners} * patches[0] * patches[1] * patches[2]);
  Index* corners = column.data();
  for (PetscInt z = first[2]; z < first[2] + patches[2]; ++z) {
    for (PetscInt y = first[1]; y < first[1] + patches[1]; ++y) {
      for (PetscInt x = first[0]; x < first[0] + patches[0]; ++x, corners += kCorners) {
        for (int k = 0; k < kCorners; ++k) {
          const Point box{x - k % 2, y - k / 2 % 2, z - k / 4};
          corners[lane_of(box)] = boxes.block_of(box);
        }
      }
    }
  }
  adopt(column, kCorners, layout);

  grid.visit_lines([&](Index first_row, const Point& cell, Index length) {
    Point box = boxes.box_of(cell);
    if (cell[1] != boxes.axis[1].centre[box[1]] || cell[2] != boxes.axis[2].centre[box[2]]) return;
    for (Index k = 0; k < length; ++k) {
      box[0] = boxes.axis[0].box[cell[0] + k];
      if (cell[0] + k != boxes.axis[0].centre[box[0]]) continue;
      weight[std::ptrdiff_t{kCorners} * (first_row + k) + lane_of(box)] =
          static_cast<std::uint16_t>(kOne);
    }
  });
}

}  // namespace cams
