#include "solver/partition/border_merge.hpp"

namespace cams {
namespace {

struct Candidate {
  double mass = 0;
  Block block = kNoBlock;
  Index cells = 0;
};

struct Contact {
  Index own;
  Index ghost;
  double weight;
};

/// For each own block, the ghost cell of its best partner, or -1.
std::vector<Index> best_partners(std::vector<Contact> contacts, const std::vector<Candidate>& own,
                                 const std::vector<Candidate>& ghosts, double weakest,
                                 PetscInt most_cells) {
  const auto pair_of = [&](const Contact& c) { return std::pair{c.own, ghosts[c.ghost].block}; };
  std::ranges::sort(contacts, {}, pair_of);
  std::vector<Index> partner(own.size(), -1);
  std::vector<double> best(own.size(), weakest);
  for (auto contact = contacts.begin(); contact != contacts.end();) {
    const Contact first = *contact;
    double weight = 0;
    for (; contact != contacts.end() && pair_of(*contact) == pair_of(first); ++contact) {
      weight += contact->weight;
    }
    const Candidate& other = ghosts[first.ghost];
    const double bond = weight * (1 / own[first.own].mass + 1 / other.mass);
    if (bond <= best[first.own] * (1 + 1e-4) || own[first.own].cells + other.cells > most_cells) {
      continue;
    }
    best[first.own] = bond;
    partner[first.own] = first.ghost;
  }
  return partner;
}

}  // namespace

Partition merge_across_ranks(const FlowGraph& flow, Partition partition, float weakest,
                             PetscInt most_cells) {
  const Operator& matrix = flow.matrix();
  const Layout blocks = partition.blocks;
  const auto first = static_cast<Block>(blocks.first());
  Array<Block> block = std::move(partition.block);
  block.resize(matrix.size_with_ghosts());
  matrix.halo.fetch(block);

  std::vector<PetscInt> met;
  for (const Block b : std::span(block).subspan(matrix.size())) {
    if (b != kNoBlock) met.push_back(b);
  }
  const Halo neighbours(blocks, distinct(std::move(met)));
  std::vector<Candidate> own(blocks.size());
  std::vector<Contact> contacts;
  flow.visit([&](const auto& graph) {
    for (Index i = 0; i < graph.size(); ++i) {
      if (block[i] == kNoBlock) continue;
      Candidate& candidate = own[block[i] - first];
      candidate = {candidate.mass + graph.diagonal(i), block[i], candidate.cells + 1};
    }
    for (const Index i : matrix.border.rows) {
      graph.all(i, [&](Index j, double weight) {
        if (j < graph.size() || block[i] == kNoBlock || block[j] == kNoBlock) return;
        contacts.push_back({block[i] - first, neighbours.position_of(block[j]), weight});
      });
    }
  });
  std::vector<Candidate> others(neighbours.size());
  neighbours.fetch(own.data(), others.data());
  const std::vector<Index> partner =
      best_partners(std::move(contacts), own, others, weakest, most_cells);

  std::vector<Block> wish(own.size());
  std::ranges::transform(partner, wish.begin(),
                         [&](Index k) { return k < 0 ? kNoBlock : others[k].block; });
  std::vector<Block> theirs(others.size());
  neighbours.fetch(wish.data(), theirs.data());
  // Each side keeps about half of the merged blocks.
  const auto leaves = [&](Index b) {
    const bool mutual = partner[b] >= 0 && theirs[partner[b]] == first + b;
    return mutual && (wish[b] < first) == ((wish[b] + first + b) % 2 == 0);
  };
  Array<Block> number(own.size());
  Index kept = 0;
  for (Index b = 0; b < count_of(own); ++b) number[b] = leaves(b) ? kNoBlock : kept++;
  Partition renamed = number_globally(blocks.comm(), std::move(number), kept);
  std::vector<Block> renamed_others(others.size());
  neighbours.fetch(renamed.block.data(), renamed_others.data());
  for (Index b = 0; b < count_of(own); ++b) {
    if (leaves(b)) renamed.block[b] = renamed_others[partner[b]];
  }
  block.resize(matrix.size());
  for (Block& b : block) b = b == kNoBlock ? b : renamed.block[b - first];
  return {renamed.blocks, std::move(block)};
}

}  // namespace cams
