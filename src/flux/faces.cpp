#include "flux/faces.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cams::flux {
namespace {

/// Far above the rounding of any assembly, and far below what a derivative term adds.
constexpr double kFaceRounding = 1e-10;

Index link_between(const Network& network, Index from, Index to) {
  const auto end = network.node.begin() + network.start[from + 1];
  const auto at = std::find(network.node.begin() + network.start[from], end, to);
  return at == end ? -1 : static_cast<Index>(at - network.node.begin());
}

/// Collective. A star forest whose roots are the cells, with a leaf for each global index.
Handle<PetscSF> forest_to(const Network& network, std::span<const PetscInt> indices) {
  PetscLayout layout = nullptr;
  check(PetscLayoutCreateFromSizes(network.comm(), network.cells(), PETSC_DECIDE, 1, &layout));
  Handle<PetscSF> forest;
  check(PetscSFCreate(network.comm(), forest.out()));
  check(PetscSFSetGraphLayout(forest, layout, count_of(indices), nullptr, PETSC_COPY_VALUES,
                              indices.data()));
  check(PetscLayoutDestroy(&layout));
  return forest;
}

std::string no_two_point_flux(const CellNetwork& network, Index cell, Index link, double back) {
  const PetscInt i = network.global(cell);
  const PetscInt j = network.global(network.node[link]);
  const double to_entry = -network.sign[cell];
  const auto start = text("The matrix has no two-point fluxes: entry (", i, ", ", j, ") is ",
                          to_entry * network.conductance[link]);
  if (network.conductance[link] < 0) {
    return text(start, ", which has the sign of the diagonal. Fluxes need a finite-volume matrix ",
                "with one transmissibility for each face");
  }
  return text(start, " but entry (", j, ", ", i, ") is ", to_entry * back + 0.0,
              " (they differ by ", std::abs(network.conductance[link] - back),
              "). Pass the symmetric pressure matrix, ",
              "without row scaling or derivatives of the transmissibilities");
}

}  // namespace

Faces::Faces(const Network& network) {
  const Index cells = network.cells();
  std::vector<PetscInt> targets;
  std::vector<PetscInt> sources;
  std::vector<Index> first_outgoing(cells + 1);
  for (Index i = 0; i < cells; ++i) {
    for (Index k = network.start[i]; k < network.start[i + 1]; ++k) {
      const Index j = network.node[k];
      if (j >= cells && j != network.ground()) {
        outgoing_.push_back(k);
        targets.push_back(network.global(j));
        sources.push_back(network.global(i));
      } else if (j < cells) {
        const Index back = link_between(network, j, i);
        if (j > i || back < 0) local_.push_back({k, back});
      }
    }
    first_outgoing[i + 1] = static_cast<Index>(outgoing_.size());
  }

  crossings_ = forest_to(network, targets);
  const PetscInt* arrivals = nullptr;
  check(PetscSFComputeDegreeBegin(crossings_, &arrivals));
  check(PetscSFComputeDegreeEnd(crossings_, &arrivals));
  std::vector<PetscInt> senders(std::accumulate(arrivals, arrivals + cells, PetscInt{0}));
  check(PetscSFGatherBegin(crossings_, MPIU_INT, sources.data(), senders.data()));
  check(PetscSFGatherEnd(crossings_, MPIU_INT, sources.data(), senders.data()));
  for (Index i = 0; i < cells; ++i) {
    const auto end = targets.begin() + first_outgoing[i + 1];
    for (PetscInt a = 0; a < arrivals[i]; ++a) {
      const auto at =
          std::find(targets.begin() + first_outgoing[i], end, senders[incoming_.size()]);
      incoming_.push_back(at == end ? -1 : static_cast<Index>(at - targets.begin()));
    }
  }
}

std::optional<std::string> Faces::match(CellNetwork& network) const {
  Array<double>& conductance = network.conductance;
  std::vector<double> across(outgoing_.size());
  std::vector<double> received(incoming_.size());
  std::ranges::transform(outgoing_, across.begin(), [&](Index k) { return conductance[k]; });
  check(PetscSFGatherBegin(crossings_, MPI_DOUBLE, across.data(), received.data()));
  check(PetscSFGatherEnd(crossings_, MPI_DOUBLE, across.data(), received.data()));
  std::ranges::fill(across, 0.0);
  for (std::size_t a = 0; a < incoming_.size(); ++a) {
    if (incoming_[a] >= 0) across[incoming_[a]] = received[a];
  }

  std::vector<Index> is_fixed(network.ground() + 1);
  for (const Index i : network.fixed) is_fixed[i] = 1;
  network.share(is_fixed);

  std::optional<std::string> complaint;
  const auto agree = [&](Index link, double back) {
    const double there = conductance[link];
    if (std::abs(there - back) <= kFaceRounding * std::max(there, back)) {
      conductance[link] = (there + back) / 2;
      return;
    }
    if (complaint || (there >= 0 && is_fixed[network.node[link]])) return;
    const auto i = std::ranges::upper_bound(network.start, link) - network.start.begin() - 1;
    if (!is_fixed[i]) complaint = no_two_point_flux(network, static_cast<Index>(i), link, back);
  };
  for (const Pair& pair : local_) {
    const double there = conductance[pair.there];
    const double back = pair.back < 0 ? 0 : conductance[pair.back];
    if (there == back && there >= 0) continue;
    agree(pair.there, back);
    if (pair.back >= 0) agree(pair.back, there);
  }
  for (std::size_t n = 0; n < outgoing_.size(); ++n) agree(outgoing_[n], across[n]);
  return first_complaint(network.comm(), complaint);
}

}  // namespace cams::flux
