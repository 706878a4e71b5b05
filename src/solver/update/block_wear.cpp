#include "solver/update/block_wear.hpp"

#include <cmath>

#include "base/grouping.hpp"
#include "kernels/changes.hpp"
#include "kernels/instructions.hpp"

namespace cams {
namespace {

/// A walk in uniform rock takes about two steps for each cell of the block, and one through the
/// blocks that aggregation makes up to ten.
constexpr double kMostStepsForACell = 100;
/// A Krylov method needs only about the square root of the steps. So it is left with a few shallow
/// cuts, which together take so many.
constexpr double kLeftToAKrylovMethod = 10 * kMostStepsForACell;
/// This keeps the walk finite in a part that is sealed off.
constexpr double kLeastLeak = 1e-9;
/// Larger blocks form only around hubs, which no barrier cuts.
constexpr Index kLargestExamined = 256;

}  // namespace

BlockWear::BlockWear(const Partition& partition)
    : cells_(partition.block.size()), wear_(filled<std::uint8_t>(partition.blocks.size(), 0)) {
  const Index count = partition.blocks.size();
  Grouping by_block(count_of(cells_), count + 1, [&](Index i) {
    const Block block = partition.block[i];
    return block == kNoBlock ? count : static_cast<Index>(block - partition.blocks.first());
  });
  starts_ = std::move(by_block.start);
  place_ = std::move(by_block.place);
  for (Index i = 0; i < count_of(cells_); ++i) cells_[place_[i]] = i;
}

/// Solves  s_i t_i + sum_j w_ij (t_i - t_j) = m_i  within the block, with t = 0 at the heaviest
/// cell.
double BlockWear::look_for_cut(const FlowGraph& flow, Index block) {
  const Index first = starts_[block];
  const Index size = starts_[block + 1] - first;
  leaks_.clear();
  steps_.clear();
  links_.clear();
  for (Index k = 0; k < size; ++k) {
    const Index i = cells_[first + k];
    leaks_.push_back(flow.is_coupled(i) ? flow.leak[i] + kLeastLeak * flow.mass[i] : 1);
    steps_.push_back(flow.mass[i]);
    flow.visit_row(i, [&](Index j, float weight) {
      if (j >= count_of(place_)) return;
      const Index other = place_[j] - first;
      if (other >= 0 && other < size) {
        links_.push_back({k, other, weight});
      } else if (!flow.is_coupled(j)) {
        leaks_.back() += weight;
      }
    });
  }
  const auto most_steps = [&] { return std::ranges::max_element(steps_) - steps_.begin(); };
  const auto heaviest = most_steps();
  leaks_[heaviest] += 1e6 * steps_[heaviest];
  if (!problem_.factor(leaks_, links_)) return 0;
  problem_.solve(steps_.data());
  const auto farthest = most_steps();
  if (!(steps_[farthest] > kMostStepsForACell * size)) return 0;
  cuts_.push_back({cells_[first + farthest], cells_[first + heaviest]});
  return steps_[farthest] / size;
}

void BlockWear::examine(const FlowGraph& flow, const Flags& change, Caller caller) {
  cuts_.clear();
  double steps = 0;
  vectorised([&] {
    for (Index block = 0; block < count_of(wear_); ++block) {
      const Index size = starts_[block + 1] - starts_[block];
      std::uint8_t most = 0;
      for (const Index i : std::span(&cells_[starts_[block]], size))
        most = std::max(most, change[i]);
      wear_[block] += most;
      if (wear_[block] < kChangedFourfold) continue;
      wear_[block] = 0;
      if (size <= kLargestExamined) steps += look_for_cut(flow, block);
    }
  });
  if (caller != Caller::kStationary && steps <= kLeftToAKrylovMethod) cuts_.clear();
}

}  // namespace cams
