#include "solver/basis/supports.hpp"

namespace cams {

Prolongation cartesian_supports(const Operator& fine, const Partition& partition,
                                const Members& members, const CoarseGrid& boxes,
                                const Layout& coarse) {
  const bool flat =
      std::ranges::any_of(boxes.axis, [](const CoarseAxis& a) { return a.count == 1; });
  Prolongation basis = blank_prolongation(fine, flat ? 4 : 8);
  basis.reduced = true;
  basis.last_tier = 3;
  std::ranges::fill(basis.column, kNoBlock);
  std::ranges::fill(basis.weight, 0.0F);
  Array<float> nearness(fine.size());
  for (Index i = 0; i < fine.size(); ++i) {
    basis.tier[i] = kUnsupported;
    if (partition.block[i] == kNoBlock) continue;
    const Point cell = boxes.grid.position(i);
    Point low = boxes.box_of(cell);
    Point high = low;
    int off_centre = 0;
    PetscInt distance = 0;
    for (int a = 0; a < 3; ++a) {
      const PetscInt past = cell[a] - boxes.axis[a].centre[low[a]];
      if (past < 0 && low[a] > 0) --low[a];
      if (past > 0 && high[a] + 1 < boxes.axis[a].count) ++high[a];
      off_centre += past != 0 ? 1 : 0;
      distance += std::abs(past);
    }
    basis.tier[i] = static_cast<Tier>(off_centre);
    nearness[i] = 1 / static_cast<float>(1 + distance);
    std::size_t k = std::size_t{1} * basis.width * i;
    for (PetscInt z = low[2]; z <= high[2]; ++z) {
      for (PetscInt y = low[1]; y <= high[1]; ++y) {
        for (PetscInt x = low[0]; x <= high[0]; ++x) {
          basis.column[k] = boxes.block_of({x, y, z});
          basis.weight[k] = basis.column[k] == partition.block[i] ? 1 : 0;
          k += basis.column[k] != kNoBlock ? 1 : 0;
        }
      }
    }
  }
  // The vertex is the centre of the box, or the nearest cell to it if the centre is a fixed row.
  close_supports(basis, fine, partition, choose_vertices(fine.layout, members, nearness), coarse);
  return basis;
}

}  // namespace cams
