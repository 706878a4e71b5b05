#include "solver/basis/colouring.hpp"

#include "solver/matrix/graph.hpp"
#include "solver/tune.hpp"

namespace cams {
namespace {

template <class Graph>
int least_used_colour(const Graph& graph, std::span<const Index> cells,
                      const Array<std::uint8_t>& colour, int start) {
  std::array<std::array<typename Graph::Real, kColours + 1>, 4> contact{};
  unsigned turn = 0;
  for (const Index i : cells) {
    graph.all(i, [&](Index j, auto weight) { contact[turn++ % 4][colour[j]] += std::abs(weight); });
  }
  for (int c = 0; c < kColours; ++c) contact[0][c] += contact[1][c] + contact[2][c] + contact[3][c];
  int best = start % kColours;
  for (int k = 1; k < kColours; ++k) {
    const int c = (start + k) % kColours;
    best = contact[0][c] < contact[0][best] ? c : best;
  }
  return best;
}

}  // namespace

Array<std::uint8_t> colour_blocks(const Operator& fine, const Members& members) {
  const Index groups = members.groups() - 1;
  const Index owned = groups - members.foreign.size();
  Array<std::uint8_t> colour(fine.size_with_ghosts(), kColours);
  std::vector<std::uint8_t> of_group(groups, kColours);
  const auto paint = [&](Index group, int c) {
    of_group[group] = static_cast<std::uint8_t>(c);
    for (const Index i : members.of(group)) colour[i] = of_group[group];
  };
  const auto share = [&] {
    members.foreign.fetch(of_group);
    for (Index group = owned; group < groups; ++group) paint(group, of_group[group]);
    fine.halo.fetch(colour);
  };
  with_graph(fine, [&](const auto& graph) {
    int last = 0;
    const auto choose = [&](Index group) {
      paint(group,
            last = least_used_colour(graph, members.of(group), colour, TUNE(ROT, 1) * (last + 1)));
    };
    // Blocks that face a higher rank go first, so that its own can avoid their colours.
    if (fine.layout.ranks() > 1) {
      const Index lower_ghosts = fine.size() + fine.halo.position_of(fine.layout.first());
      for (Index group = 0; group < owned; ++group) {
        bool faces_higher = false;
        for (const Index i : members.of(group)) {
          graph.remote(i, [&](Index j, auto) { faces_higher |= j >= lower_ghosts; });
        }
        if (faces_higher) choose(group);
      }
      share();
    }
    for (Index group = 0; group < owned; ++group) {
      if (of_group[group] == kColours) choose(group);
    }
  });
  share();
  return colour;
}

}  // namespace cams
