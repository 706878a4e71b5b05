#include <limits>

#include "solver/basis/supports.hpp"

namespace cams {
namespace {

/// Collective. The block of each box within one of this rank's cells, by label.
class BoxDirectory {
 public:
  BoxDirectory(const Operator& fine, const Partition& partition, const CoarseGrid& boxes) {
    const Layout& cells = fine.layout;
    const PetscInt total = boxes.axis[0].count * boxes.axis[1].count * boxes.axis[2].count;
    std::vector<PetscInt> starts(cells.ranks() + 1);
    for (int r = 0; r <= cells.ranks(); ++r)
      starts[r] = static_cast<PetscInt>(std::int64_t{total} * r / cells.ranks());
    const Layout keepers(cells.comm(), starts);

    Point low = {total, total, total};
    Point high = {-1, -1, -1};
    for (Index i = 0; i < fine.size(); ++i) {
      const Point box = boxes.box_of(boxes.grid.position(i));
      for (int a = 0; a < 3; ++a) {
        low[a] = std::min(low[a], std::max<PetscInt>(box[a] - 1, 0));
        high[a] = std::max(high[a], std::min(box[a] + 1, boxes.axis[a].count - 1));
      }
    }
    std::vector<PetscInt> labels;
    for (PetscInt z = low[2]; z <= high[2]; ++z) {
      for (PetscInt y = low[1]; y <= high[1]; ++y) {
        for (PetscInt x = low[0]; x <= high[0]; ++x) labels.push_back(boxes.label({x, y, z}));
      }
    }
    low_ = low;
    extent_ = {high[0] - low[0] + 1, high[1] - low[1] + 1, 0};
    block_.assign(labels.size(), kNoBlock);
    for (Index i = 0; i < fine.size(); ++i) {
      double& entry = block_[slot(boxes.box_of(boxes.grid.position(i)))];
      entry = std::max<double>(entry, partition.block[i]);
    }
    if (cells.ranks() == 1) return;
    const Halo halo(keepers, std::move(labels));
    std::vector<double> kept(keepers.size(), kNoBlock);
    halo.send_back(block_.data(), kept.data(), MPI_MAX);
    halo.fetch(kept.data(), block_.data());
  }

  [[nodiscard]] Block block_of(const Point& box) const {
    return static_cast<Block>(block_[slot(box)]);
  }

 private:
  [[nodiscard]] std::size_t slot(const Point& box) const {
    return box[0] - low_[0] + extent_[0] * (box[1] - low_[1] + extent_[1] * (box[2] - low_[2]));
  }

  Point low_{};
  Point extent_{};
  std::vector<double> block_;
};

}  // namespace

Prolongation cartesian_supports(const Operator& fine, const Partition& partition,
                                const Members& members, const CoarseGrid& boxes,
                                const Layout& coarse) {
  const BoxDirectory directory(fine, partition, boxes);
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
          basis.column[k] = directory.block_of({x, y, z});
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
