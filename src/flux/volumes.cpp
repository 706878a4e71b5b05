#include "flux/volumes.hpp"

#include <algorithm>

namespace cams::flux {
namespace {

struct VolumeConstants {
  /// Bounds the cost of a Neumann solve, whatever the partition. The paper's 8^3 stays whole.
  Index most_cells = 512;
  /// A face this much weaker than the best face of either cell does not join them. A Neumann
  /// problem that spanned such a barrier would force its whole imbalance through it.
  double barrier = 1e-3;
};
constexpr VolumeConstants kVolumes;

std::vector<double> barrier_conductances(const Network& network) {
  std::vector<double> barrier(network.cells());
  for (Index i = 0; i < network.cells(); ++i) {
    for (Index k = network.start[i]; k < network.start[i + 1]; ++k) {
      if (network.node[k] == network.ground()) continue;
      barrier[i] = std::max(barrier[i], kVolumes.barrier * network.conductance[k]);
    }
  }
  return barrier;
}

}  // namespace

Volumes find_volumes(const CellNetwork& network, std::span<const PetscInt> blocks) {
  const Index cells = network.cells();
  const std::vector<double> barrier = barrier_conductances(network);
  std::vector<char> taken(cells);
  for (const Index i : network.fixed) taken[i] = 1;

  Volumes volumes;
  volumes.place.assign(network.ground() + 1, -1);
  volumes.of_cell.assign(cells, -1);
  const auto size = [&] { return static_cast<Index>(volumes.cells.size()); };
  const auto take = [&](Index cell, Index link) {
    taken[cell] = 1;
    volumes.of_cell[cell] = volumes.count();
    volumes.place[cell] = size();
    volumes.cells.push_back(cell);
    volumes.from_parent.push_back(link);
  };
  for (Index seed = 0; seed < cells; ++seed) {
    if (taken[seed]) continue;
    const Index begin = size();
    take(seed, -1);
    for (Index next = begin; blocks[seed] >= 0 && next < size(); ++next) {
      const Index i = volumes.cells[next];
      for (Index k = network.start[i]; k < network.start[i + 1]; ++k) {
        const Index j = network.node[k];
        if (j >= cells || taken[j] || blocks[j] != blocks[seed]) continue;
        if (network.conductance[k] <= std::max(barrier[i], barrier[j])) continue;
        if (size() - begin < kVolumes.most_cells) take(j, k);
      }
    }
    volumes.start.push_back(size());
  }
  return volumes;
}

}  // namespace cams::flux
