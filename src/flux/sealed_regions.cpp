#include "flux/sealed_regions.hpp"

#include <cmath>
#include <limits>
#include <numeric>

namespace cams::flux {
namespace {

/// Orders the cells by the binary exponent of their conductance, then by index, exactly in a
/// double. A link to the ground outranks all.
double claim_to_anchor(const Network& network, int cell) {
  for (PetscInt k = network.start[cell]; k < network.start[cell + 1]; ++k) {
    if (network.node[k] == network.ground() && network.conductance[k] != 0) {
      return std::numeric_limits<double>::infinity();
    }
  }
  int exponent = 0;
  std::frexp(network.total_conductance(cell), &exponent);
  return std::ldexp(exponent, 40) + static_cast<double>(network.global(cell));
}

/// For each cell and ghost, a representative of those that this rank's links connect it to.
std::vector<int> local_regions(const Network& network) {
  std::vector<int> region(network.ground());
  std::iota(region.begin(), region.end(), 0);
  const auto find = [&](int i) {
    while (region[i] != i) i = region[i] = region[region[i]];
    return i;
  };
  for (int i = 0; i < network.cells(); ++i) {
    for (PetscInt k = network.start[i]; k < network.start[i + 1]; ++k) {
      if (network.node[k] == network.ground() || network.conductance[k] == 0) continue;
      const int mine = find(i);
      const int other = find(network.node[k]);
      region[std::max(mine, other)] = std::min(mine, other);
    }
  }
  for (int i = 0; i < network.ground(); ++i) region[i] = find(i);
  return region;
}

}  // namespace

std::vector<PetscInt> anchor_sealed_regions(const Network& network) {
  const int cells = network.cells();
  const std::vector<int> region = local_regions(network);
  std::vector<double> claim(cells);
  for (int i = 0; i < cells; ++i) claim[i] = claim_to_anchor(network, i);

  std::vector<double> best = claim;
  best.resize(network.ground());
  for (int spreading = 1; spreading != 0;) {
    network.share(best);
    std::vector<double> winner = best;
    for (int i = 0; i < network.ground(); ++i) {
      winner[region[i]] = std::max(winner[region[i]], best[i]);
    }
    spreading = 0;
    for (int i = 0; i < cells; ++i) {
      spreading |= winner[region[i]] > best[i];
      best[i] = winner[region[i]];
    }
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, &spreading, 1, MPI_INT, MPI_LOR, network.comm));
  }

  std::vector<PetscInt> anchors(network.ground() + 1);
  for (int i = 0; i < cells; ++i) anchors[i] = std::isfinite(claim[i]) && claim[i] == best[i];
  network.share(anchors);
  return anchors;
}

}  // namespace cams::flux
