#include "flux/volumes.hpp"

#include <algorithm>

namespace cams::flux {
namespace {

/// Bounds the cost of a Neumann solve, whatever the partition. The paper's 8^3 stays whole.
constexpr int kLargestVolume = 1000;

/// A face this much weaker than the best face of either cell does not join them. A Neumann problem
/// that spanned such a barrier would force its whole imbalance through it.
constexpr double kBarrierRatio = 1e-3;

std::vector<double> barrier_conductances(const Network& network) {
  std::vector<double> barrier(network.cells());
  for (int i = 0; i < network.cells(); ++i) {
    for (PetscInt k = network.start[i]; k < network.start[i + 1]; ++k) {
      if (network.node[k] == network.ground()) continue;
      barrier[i] = std::max(barrier[i], kBarrierRatio * network.conductance[k]);
    }
  }
  return barrier;
}

}  // namespace

Volumes find_volumes(const CellNetwork& network, std::span<const PetscInt> blocks) {
  const int cells = network.cells();
  const std::vector<double> barrier = barrier_conductances(network);
  std::vector<char> taken(cells);
  for (const int i : network.fixed) taken[i] = 1;

  Volumes volumes;
  volumes.place.assign(network.ground() + 1, -1);
  volumes.of_cell.assign(cells, -1);
  const auto size = [&] { return static_cast<int>(volumes.cells.size()); };
  const auto take = [&](int cell, PetscInt link) {
    taken[cell] = 1;
    volumes.of_cell[cell] = volumes.count();
    volumes.place[cell] = size();
    volumes.cells.push_back(cell);
    volumes.from_parent.push_back(link);
  };
  for (int seed = 0; seed < cells; ++seed) {
    if (taken[seed]) continue;
    const int begin = size();
    take(seed, -1);
    for (int next = begin; blocks[seed] >= 0 && next < size(); ++next) {
      const int i = volumes.cells[next];
      for (PetscInt k = network.start[i]; k < network.start[i + 1]; ++k) {
        const int j = network.node[k];
        if (j >= cells || taken[j] || blocks[j] != blocks[seed]) continue;
        if (network.conductance[k] <= std::max(barrier[i], barrier[j])) continue;
        if (size() - begin < kLargestVolume) take(j, k);
      }
    }
    volumes.start.push_back(size());
  }
  return volumes;
}

}  // namespace cams::flux
