#include <bit>
#include <limits>

#include "solver/basis/supports.hpp"
#include "solver/machine/instructions.hpp"

namespace cams {
namespace {

constexpr int kWidth = 4;
constexpr float kDamping = 2.0F / 3;
/// A lighter support would add couplings to the coarse system, and nothing to convergence.
constexpr float kLightest = 0.03F;

/// The blocks that reach one cell, with their weights. The first one added is the cell's own.
class Mixture {
 public:
  /// `weight` is all zero. It and `block` have an entry for each column, and for each empty slot.
  Mixture(const Block* block, float* weight, Index* present, Index empty)
      : block_(block), weight_(weight), present_(present), empty_(empty) {}

  void add(Index column, float weight) {
    const float sum = weight_[present_[count_] = column];
    count_ += std::bit_cast<std::int32_t>(sum) == 0 ? 1 : 0;
    weight_[column] = std::max(sum + weight, 1e-30F);
  }

  /// Writes the own block and the heaviest others, in ascending order, with the weight of the rest
  /// shared out. Starts afresh, and returns the own block's weight.
  float move_to_row(Block* blocks, float* weights) {
    using Ints = Lanes<Index, kWidth>;
    using Floats = Lanes<float, kWidth>;
    constexpr Ints kSlot{0, 1, 2, 3};
    float total = 0;
    while (count_ > kWidth) total += drop_lightest();
    for (int k = 0; k < kWidth; ++k) present_[count_ + k] = empty_;
    count_ = 0;
    Ints block = gather<kWidth>(block_, present_);
    Floats weight = block == kNoBlock ? 0 : gather<kWidth>(weight_, present_);
    for (int k = 0; k < kWidth; ++k) weight_[present_[k]] = 0;
    total += sum_of(weight);
    weight = weight > Floats{0, kLightest, kLightest, kLightest} ? weight : 0;
    block = weight > 0 ? block : kNoBlock;
    const Ints key = block == kNoBlock ? std::numeric_limits<Index>::max() - kSlot : block;
    const Ints place = -(shuffle(key, key, [](int k) { return k ^ 1; }) < key) -
                       (shuffle(key, key, [](int k) { return k ^ 2; }) < key) -
                       (shuffle(key, key, [](int k) { return k ^ 3; }) < key);
    weight *= total / std::max(sum_of(weight), 1e-30F);
    for (int k = 0; k < kWidth; ++k) {
      blocks[place[k]] = block[k];
      weights[place[k]] = weight[k];
    }
    return weight[0];
  }

 private:
  float drop_lightest() {
    std::int64_t lightest = std::numeric_limits<std::int64_t>::max();
    for (std::size_t k = 1; k < count_; ++k) {
      const Index c = present_[k];
      lightest = std::min<std::int64_t>(
          lightest, std::int64_t{c < empty_ ? std::bit_cast<Index>(weight_[c]) : 0} << 32 |
                        static_cast<Index>(k));
    }
    weight_[std::exchange(present_[lightest & 0xFFFFFFFF], present_[count_ - 1])] = 0;
    --count_;
    return std::bit_cast<float>(static_cast<Index>(lightest >> 32));
  }

  const Block* block_;
  float* weight_;
  Index* present_;
  Index empty_;
  std::size_t count_ = 0;
};

/// One damped Jacobi sweep from rows of `Width` slots. Also gives each cell's weight in its own
/// block.
template <int Width>
Prolongation sweep(const FlowGraph& flow, const Partition& partition, const Prolongation& before,
                   Array<float>& centrality) {
  Prolongation after = blank_prolongation(flow.matrix(), kWidth);
  after.last_tier = 1;
  std::vector<Block> block(before.columns() + kWidth, kNoBlock);
  for (Index c = 0; c < before.columns(); ++c) {
    block[c] = static_cast<Block>(before.global_column(c));
  }
  std::vector<float> sums(block.size(), 0.0F);
  std::vector<Index> present(block.size() + kWidth);
  flow.visit([&]<class Graph>(const Graph& given) {
    vectorised([&] {
      const Graph graph = given;
      const Index* column = before.column.data();
      const float* weight = before.weight.data();
      Mixture mixture(block.data(), sums.data(), present.data(), before.columns());
      const auto add_row = [&](std::size_t j, float share) {
        for (std::size_t k = Width * j; k < Width * (j + 1); ++k) {
          mixture.add(column[k], Width == 1 ? share : share * weight[k]);
        }
      };
      for (Index i = 0; i < graph.size(); ++i) {
        if constexpr (Width > 1) {
          const Index* row = column + std::size_t{Width} * i;
          const Index* own = std::find_if(row, row + Width,
                                          [&](Index c) { return block[c] == partition.block[i]; });
          mixture.add(own < row + Width ? *own : before.columns(), 0);
        }
        add_row(i, 1 - kDamping);
        const auto step = kDamping / graph.diagonal(i);
        graph.all(i,
                  [&](Index j, auto coupling) { add_row(j, static_cast<float>(step * coupling)); });
        centrality[i] = mixture.move_to_row(&after.column[std::size_t{kWidth} * i],
                                            &after.weight[std::size_t{kWidth} * i]);
      }
    });
  });
  for (std::size_t i = 0; i < centrality.size(); ++i) {
    after.tier[i] = after.column[kWidth * i] == kNoBlock ? kUnsupported : 1;
  }
  return after;
}

}  // namespace

Prolongation swept_supports(const FlowGraph& flow, const Partition& partition,
                            const Members& members, int sweeps, const Layout& coarse) {
  const Operator& fine = flow.matrix();
  Prolongation basis;
  basis.width = 1;
  basis.column.resize(fine.size_with_ghosts());
  std::ranges::copy(partition.block, basis.column.begin());
  fine.halo.fetch(basis.column);
  basis.adopt(basis.column, 1, coarse);

  Array<float> centrality(fine.size());
  basis = sweep<1>(flow, partition, basis, centrality);
  for (int k = 1; k < sweeps; ++k) {
    close_supports(basis, fine, partition, {}, coarse);
    basis = sweep<kWidth>(flow, partition, basis, centrality);
  }
  close_supports(basis, fine, partition, choose_vertices(fine.layout, members, centrality), coarse);
  return basis;
}

}  // namespace cams
