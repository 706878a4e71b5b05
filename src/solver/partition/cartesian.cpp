#include "solver/partition/cartesian.hpp"

#include <cmath>

#include "solver/matrix/graph.hpp"

namespace cams {

CoarseAxis::CoarseAxis(PetscInt cells, PetscInt cells_per_block)
    : count(std::max<PetscInt>(1, (cells + cells_per_block / 2) / cells_per_block)),
      block(cells),
      centre(count) {
  for (std::int64_t k = 0; k < count; ++k) {
    const auto begin = static_cast<PetscInt>(k * cells / count);
    const auto end = static_cast<PetscInt>((k + 1) * cells / count);
    std::fill(block.begin() + begin, block.begin() + end, k);
    centre[k] = (begin + end) / 2;
  }
}

CoarseGrid::CoarseGrid(const Grid& fine, const Point& cells_per_block)
    : grid(fine),
      axis{CoarseAxis(fine.size[0], cells_per_block[0]),
           CoarseAxis(fine.size[1], cells_per_block[1]),
           CoarseAxis(fine.size[2], cells_per_block[2])} {}

Point proportion_blocks(const Operator& matrix, const Grid& grid, PetscInt cells) {
  std::array<double, 3> log_sum{};
  std::array<double, 3> count{};
  const Point stride{1, grid.box[0], grid.box[0] * grid.box[1]};
  with_graph(matrix, [&](const auto& graph) {
    for (Index i = 0; i < graph.size(); ++i) {
      graph.upper(i, [&](Index j, double weight) {
        for (int a = 0; a < 3; ++a) {
          if (weight <= 0 || grid.box[a] == 1 || j - i != stride[a]) continue;
          log_sum[a] += std::log(weight);
          ++count[a];
        }
      });
    }
  });
  // Pressure spreads over a number of cells that goes with the square root of the coupling.
  std::array<double, 3> reach{};
  for (int a = 0; a < 3; ++a) {
    const double samples = matrix.layout.sum(count[a]);
    const double sum = matrix.layout.sum(log_sum[a]);
    reach[a] = samples > 0 ? std::exp(sum / samples / 2) : 0;
  }
  Point block{1, 1, 1};
  const auto volume = [&] { return static_cast<double>(block[0] * block[1] * block[2]); };
  while (true) {
    int best = 0;
    const auto room = [&](int a) { return block[a] < grid.size[a] ? reach[a] / block[a] : 0; };
    for (int a = 1; a < 3; ++a) best = room(a) > room(best) ? a : best;
    if (room(best) == 0 || volume() * (1 + 0.5 / block[best]) > cells) return block;
    ++block[best];
  }
}

Partition cartesian_partition(const Operator& matrix, const CoarseGrid& coarse) {
  std::vector<PetscInt> label(matrix.size());
  for (Index i = 0; i < matrix.size(); ++i)
    label[i] = coarse.label(coarse.box_of(coarse.grid.position(i)));
  return partition_by_labels(matrix, label);
}

}  // namespace cams
