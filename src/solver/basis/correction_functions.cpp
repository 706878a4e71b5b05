#include "solver/basis/correction_functions.hpp"

#include "solver/events.hpp"
#include "solver/machine/instructions.hpp"
#include "solver/matrix/flow_graph.hpp"

namespace cams {
namespace {

/// Lower tiers give boundary values. Any other coupling that is not dropped leads to zero.
struct CorrectionBoundary {
  const Array<Tier>& tiers;
  Tier tier;
  std::vector<Link>& links;
  Index row = 0;
  double leak = 0;

  void add(Index j, double weight) {
    leak += weight;
    if (tiers[j] < tier) links.push_back({row, j, weight});
  }
  double close_row(Index /*i*/) {
    ++row;
    return std::exchange(leak, 0);
  }
};

}  // namespace

template <class Finder>
void CorrectionFunctions::factor_tier(Tier tier, Finder& finder, const System& source,
                                      const Prolongation& basis, Array<std::uint8_t>& stale) {
  TierProblems& problems = tiers_[tier - 1];
  problems.cut = {};
  problems.cut_sources = {};
  std::size_t next = 0;
  for (Index seed = 0; seed < source.matrix.size(); ++seed) {
    if (basis.tier[seed] != tier || finder.found(seed)) continue;
    std::vector<Link> links;
    const DualBlock& block = finder.grow(seed, CorrectionBoundary{basis.tier, tier, links});
    const auto record = [&](Sources& sources) {
      for (const auto& [row, j, weight] : links) {
        sources.boundary.push_back({count_of(sources.cells) + row, j, weight});
      }
      for (const Index i : block.cells) {
        sources.cells.push_back(i);
        sources.scale.push_back(source.scale_of(i));
        if (!stale.empty()) stale[i] = 1;
      }
    };
    if (!block.ghost_links.empty()) {
      problems.cut.add(block, true, source.matrix, basis.solver_of(seed));
      record(problems.cut_sources);
      continue;
    }
    if (next == problems.whole.size()) problems.whole.emplace_back();
    WholeBlock& whole = problems.whole[next++];
    if (stale.empty() || whole.sources.cells != block.cells ||
        std::ranges::any_of(block.cells, [&](Index i) { return stale[i] != 0; })) {
      record(whole.sources = {});
      vectorised([&] { whole.solvable = whole.problem.factor(block.leak, block.links); });
    }
  }
  problems.whole.resize(next);
  problems.cut.factor(source.matrix.layout.comm());
}

void CorrectionFunctions::factor(const System& source, const Prolongation& basis,
                                 Array<std::uint8_t>& stale) {
  const Timed timed(Event::kCorrection);
  tiers_.resize(basis.last_tier);
  solution_.resize(source.matrix.size_with_ghosts());
  FlowGraph(source.matrix).visit([&]<class Graph>(const Graph& graph) {
    with_width(basis.width, [&](auto width) {
      DualBlockFinder<Graph, width> finder(graph, basis);
      for (Tier tier = 1; tier <= basis.last_tier; ++tier) {
        factor_tier(tier, finder, source, basis, stale);
      }
    });
  });
}

template <class Real>
void CorrectionFunctions::apply(const System& system, const Real* r, Real* x) {
  const Timed timed(Event::kCorrection);
  std::ranges::fill(solution_, 0.0);
  const auto load_values = [&](const Sources& sources) {
    values_.resize(sources.cells.size());
    for (std::size_t k = 0; k < values_.size(); ++k) {
      values_[k] = r[sources.cells[k]] * system.unscale_of(sources.cells[k]) * sources.scale[k];
    }
    for (const auto& [k, j, weight] : sources.boundary) values_[k] += weight * solution_[j];
  };
  for (const TierProblems& problems : tiers_) {
    for (const auto& [sources, problem, solvable] : problems.whole) {
      if (!solvable) continue;
      load_values(sources);
      problem.solve(values_.data());
      for (std::size_t k = 0; k < values_.size(); ++k) solution_[sources.cells[k]] = values_[k];
    }
    load_values(problems.cut_sources);
    problems.cut.solve(values_, gathered_);
    for (std::size_t k = 0; k < values_.size(); ++k) {
      if (problems.cut.solvable()[k]) solution_[problems.cut.cells()[k]] = values_[k];
    }
    system.matrix.halo.fetch(solution_);
  }
  std::copy_n(solution_.begin(), system.matrix.size(), x);
}

std::size_t CorrectionFunctions::bytes() const {
  std::size_t total = bytes_of(solution_);
  for (const TierProblems& problems : tiers_) {
    total += bytes_of(problems.whole);
    for (const auto& [sources, problem, solvable] : problems.whole) {
      total += bytes_of(sources.cells, sources.scale, sources.boundary) + problem.bytes();
    }
  }
  return total;
}

template void CorrectionFunctions::apply(const System&, const float*, float*);
template void CorrectionFunctions::apply(const System&, const double*, double*);

}  // namespace cams
