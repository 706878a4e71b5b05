// All block indicators are swept at once, in one vector per cell with a lane for each colour. Where
// two blocks of one colour reach a cell, the lane goes to the heavier and holds the weight of both.
#include <bit>

#include "solver/basis/colouring.hpp"
#include "solver/basis/supports.hpp"
#include "solver/machine/instructions.hpp"
#include "solver/matrix/graph.hpp"
#include "solver/tune.hpp"

namespace cams {
namespace {

using Weights = Lanes<float, kColours>;
using Blocks = Lanes<Block, kColours>;

struct Mixture {
  std::array<float, kColours> weight;
  std::array<Block, kColours> block;
};

struct Mix {
  Weights weight;
  Blocks block;
};

Blocks lane_numbers() {
  Blocks numbers{};
  for (int k = 0; k < kColours; ++k) numbers[k] = k;
  return numbers;
}

/// One damped Jacobi step at cell i, on the M-matrix part of its row.
template <class Graph, class Source>
Mix sweep_cell(const Graph& graph, Index i, Source source, float damping) {
  using Real = typename Graph::Real;
  Real diagonal = std::max<Real>(graph.row_sum(i), 0);
  graph.all(i, [&](Index, Real weight) { diagonal += std::max<Real>(weight, 0); });
  const Real step = diagonal > 0 ? damping / diagonal : 0;
  Mix mix = source(i);
  mix.weight *= 1 - damping;
  Weights heaviest = mix.weight;
  graph.all(i, [&](Index j, Real weight) {
    const Mix other = source(j);
    const Weights part = other.weight * static_cast<float>(step * std::max<Real>(weight, 0));
    mix.block = part > heaviest ? other.block : mix.block;
    heaviest = larger(part, heaviest);
    mix.weight += part;
  });
  return mix;
}

template <int... Shift>
Blocks count_larger(const Blocks& key, std::integer_sequence<int, Shift...> /*shifts*/) {
  return -(... + (shuffle(key, key, [](int k) { return (k + Shift + 1) % kColours; }) > key));
}

/// Keeps the cell's own block and the heaviest others, and gives them the weight of the rest.
template <int Width>
float keep_heaviest(Mix mix, int own_colour, Block own_block, float lightest, Prolongation& basis,
                    Index i) {
  const Blocks own = lane_numbers() == own_colour;
  const Weights ranked = own ? 2.0F : mix.weight;
  const Blocks key = (reinterpret_cast<Blocks>(ranked) & -kColours) | lane_numbers();
  const Blocks keep = (count_larger(key, std::make_integer_sequence<int, kColours - 1>{}) < int(TUNE(KEEP, 4))) &
                      (ranked > lightest);
  const float total = sum_of(mix.weight);
  const Blocks blocks = keep ? (own ? own_block : mix.block) : kNoBlock;
  const Weights weights = keep ? mix.weight : 0.0F;

  std::array<Block, Width + 1> column;
  std::array<float, Width + 1> weight{};
  column.fill(kNoBlock);
  int count = 0;
  for (int k = 0; k < kColours; ++k) {
    column[count] = blocks[k];
    weight[count] = weights[k];
    count -= keep[k];
  }
  Lanes<double, Width> row;
  double kept = 0;
  for (int k = 0; k < Width; ++k) {
    basis.column[std::size_t{Width} * i + k] = column[k];
    kept += row[k] = weight[k];
  }
  store_row(&basis.weight[std::size_t{Width} * i],
            row * (kept > 0 ? (total > 0.99999F ? 1 : total) / kept : 0));
  basis.tier[i] = count == 0 ? kUnsupported : TUNE(TIERS, 0) ? count : 1;
  return sum_of(own ? mix.weight : 0.0F);
}

}  // namespace

Prolongation swept_supports(const Operator& fine, const Partition& partition,
                            const Members& members, int sweeps, const Layout& coarse) {
  const Array<std::uint8_t> colour = colour_blocks(fine, members);
  Array<Block> block(fine.size_with_ghosts());
  std::ranges::copy(partition.block, block.begin());
  fine.halo.fetch(block);
  const int width = TUNE(WIDTH, 4);
  Prolongation basis = blank_prolongation(fine, width);
  basis.last_tier = TUNE(TIERS, 0) ? width : 1;
  Array<float> own_weight(fine.size());
  Array<Mixture> before;
  Array<Mixture> after;
  const float damping = TUNE(DAMP, 0.667);
  const float lightest = TUNE(LIGHT, 0.01);

  const auto indicator = [&](Index j) {
    return Mix{lane_numbers() == colour[j] ? 1.0F : Weights{}, Blocks{} + block[j]};
  };
  const auto stored = [&](Index j) {
    return Mix{load<kColours>(before[j].weight.data()), load<kColours>(before[j].block.data())};
  };
  const auto keep = [&](Index i, const Mix& mix) {
    store(after[i].weight.data(), mix.weight);
    store(after[i].block.data(), mix.block);
  };
  const auto truncate = [&](Index i, const Mix& mix) {
    with_width(width, [&](auto w) {
      own_weight[i] = keep_heaviest<w>(mix, colour[i], block[i], lightest, basis, i);
    });
  };
  const auto sweep = [&](auto source, auto sink) {
    with_graph(fine, [&](const auto& graph) {
      vectorised([&] {
        for (Index i = 0; i < graph.size(); ++i) sink(i, sweep_cell(graph, i, source, damping));
      });
    });
  };
  for (int k = 1; k < sweeps; ++k) {
    after.resize(fine.size_with_ghosts());
    k == 1 ? sweep(indicator, keep) : sweep(stored, keep);
    fine.halo.fetch(after);
    std::swap(before, after);
  }
  sweeps == 1 ? sweep(indicator, truncate) : sweep(stored, truncate);
  close_supports(basis, fine, partition, choose_vertices(fine.layout, members, own_weight), coarse);
  return basis;
}

}  // namespace cams
