#include "flux/neumann.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/local_problem.hpp"
#include "kernels/instructions.hpp"

namespace cams::flux {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

}  // namespace

NeumannProblems::NeumannProblems(const Network& network, const Volumes& volumes,
                                 const Closure& closure)
    : network_(network),
      volumes_(volumes),
      closure_(closure),
      leak_(network.cells()),
      local_(filled(network.ground() + 1, 0.0)),
      flows_(network.node.size()) {
  faces_.reserve(network.node.size() / 2);
  for (Index v = 0; v < volumes.count(); ++v) {
    const std::span<const Index> cells = volumes.members(v);
    for (Index a = 0; a < count_of(cells); ++a) {
      for (Index k = network.start[cells[a]]; k < network.start[cells[a] + 1]; ++k) {
        const Index b = volumes.place[network.node[k]] - volumes.start[v];
        if (b <= a || b >= count_of(cells)) continue;
        faces_.push_back({k, static_cast<std::uint16_t>(a), static_cast<std::uint16_t>(b)});
      }
    }
    faces_start_.push_back(count_of(faces_));
  }
}

std::span<const double> NeumannProblems::balance_cells(const BalancedVolumes& given) {
  pose(given);
  vectorised([&] { solve(); });
  form_flows(given);
  return flows_;
}

/// Storage and fixed pressures take their part of the local correction.
void NeumannProblems::pose(const BalancedVolumes& given) {
  const std::span<const Index> coarse_links = closure_.coarse_links();
  for (Index i = 0, cells = network_.cells(); i < cells; ++i) {
    if (volumes_.of_cell[i] < 0) continue;
    const Index to_ground = closure_.link_to_ground(volumes_.of_cell[i]);
    const double potential = given.potential[i];
    double excess = given.sources[i];
    double leak = 0;
    for (Index k = network_.start[i], end = network_.start[i + 1]; k < end; ++k) {
      const double conductance = network_.conductance[k];
      const Index link = coarse_links[k];
      excess -=
          conductance * (potential - given.potential[network_.node[k]] + given.shift.drop[link]);
      if (link == to_ground) leak += std::max(conductance, 0.0);
    }
    local_[i] = excess;
    leak_[i] = leak;
  }
}

void NeumannProblems::solve() {
  LocalProblem<double> problem;
  std::vector<Link> links;
  std::vector<double> leak;
  std::vector<double> x;
  for (Index v = 0; v < volumes_.count(); ++v) {
    const std::span<const Index> cells = volumes_.members(v);
    const std::span faces(faces_.data() + faces_start_[v], faces_.data() + faces_start_[v + 1]);
    links.resize(2 * faces.size());
    for (std::size_t f = 0; f < faces.size(); ++f) {
      const double conductance = network_.conductance[faces[f].link];
      links[2 * f] = {faces[f].earlier, faces[f].later, conductance};
      links[2 * f + 1] = {faces[f].later, faces[f].earlier, conductance};
    }
    leak.resize(cells.size());
    x.resize(cells.size());
    double all_leaks = 0;
    for (std::size_t a = 0; a < cells.size(); ++a) {
      all_leaks += leak[a] = leak_[cells[a]];
      x[a] = local_[cells[a]];
    }
    // A volume's rows lie scattered, so the next one's are fetched while this one is solved.
    for (Index f = faces_start_[v + 1]; f < faces_start_[std::min(v + 2, volumes_.count())]; ++f) {
      prefetch(&network_.conductance[faces_[f].link]);
    }
    // The excess of a sealed volume sums to zero, so a leak at its root carries only rounding.
    if (all_leaks == 0) leak[0] = std::abs(network_.total_conductance(cells[0]));
    problem.factor(leak, links) ? problem.solve(x.data()) : std::fill(x.begin(), x.end(), 0.0);
    for (std::size_t a = 0; a < cells.size(); ++a) local_[cells[a]] = x[a];
  }
}

void NeumannProblems::form_flows(const BalancedVolumes& given) {
  const std::span<const Index> coarse_links = closure_.coarse_links();
  // 1 on the links that the local potential acts on. A factor, as a branch would be mispredicted.
  std::vector<float> is_local(given.shift.drop.size());
  is_local[closure_.inside()] = 1;
  for (Index v = 0; v < volumes_.count(); ++v) is_local[closure_.link_to_ground(v)] = 1;

  std::vector<char> unsettled(volumes_.count());
  const double rounding = 16 * kEpsilon * given.largest_flow;
  for (Index i = 0, cells = network_.cells(); i < cells; ++i) {
    const double potential = given.potential[i];
    const double local = local_[i];
    double excess = given.sources[i];
    for (Index k = network_.start[i], end = network_.start[i + 1]; k < end; ++k) {
      const Index j = network_.node[k];
      const Index link = coarse_links[k];
      const double conductance = network_.conductance[k];
      const double flow = conductance * (potential - given.potential[j] + given.shift.drop[link]) +
                          std::max(conductance, 0.0) * is_local[link] * (local - local_[j]);
      excess -= flows_[k] = flow;
    }
    if (std::abs(excess) > rounding && volumes_.of_cell[i] >= 0) unsettled[volumes_.of_cell[i]] = 1;
  }
  for (Index v = 0; v < volumes_.count(); ++v) {
    if (unsettled[v]) settle_along_tree(v, given.sources);
  }
}

/// Differences of potential lose digits at high contrast. From the leaves of the volume's tree to
/// its root, each cell hands its parent what the flows still leave of its source.
void NeumannProblems::settle_along_tree(Index volume, std::span<const double> sources) {
  const Array<Index>& start = network_.start;
  for (Index place = volumes_.start[volume + 1] - 1; place > volumes_.start[volume]; --place) {
    const Index i = volumes_.cells[place];
    double excess = sources[i];
    double magnitude = 0;
    for (Index k = start[i]; k < start[i + 1]; ++k) {
      excess -= flows_[k];
      magnitude += std::abs(flows_[k]);
    }
    // A cell's own rounding stays, as it may be large beside its neighbours' flows.
    if (std::abs(excess) <= 4 * kEpsilon * magnitude) continue;
    const Index down = volumes_.from_parent[place];
    for (Index up = start[i]; up < start[i + 1]; ++up) {
      const Index j = network_.node[up];
      if (j >= network_.cells() || down < start[j] || down >= start[j + 1]) continue;
      flows_[up] += excess;
      flows_[down] = -flows_[up];
    }
  }
}

}  // namespace cams::flux
