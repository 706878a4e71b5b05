#include "solver/partition/partition.hpp"

#include <cmath>
#include <limits>

#include "solver/matrix/graph.hpp"
#include "solver/parallel/mail.hpp"

namespace cams {
namespace {

Layout block_layout(MPI_Comm comm, Index owned) {
  Layout blocks = Layout::from_local_size(comm, owned);
  if (static_cast<double>(blocks.total()) >= std::numeric_limits<Block>::max()) {
    throw Error(PETSC_ERR_ARG_SIZ, text("cams cannot number ", blocks.total(),
                                        " primal blocks. Raise -pc_cams_coarsening."));
  }
  return blocks;
}

/// A label and the rank that tells of it, or the rank that owns its block, or the block itself.
struct LabelNote {
  PetscInt label;
  PetscInt value;
};

/// Collective. For each of the ascending `labels`, the `value` from the lowest rank that gives one
/// of 0 or more. Each label has a rank that keeps track of it, so none needs to see them all.
std::vector<PetscInt> agree_on_values(MPI_Comm comm, const std::vector<PetscInt>& labels,
                                      const std::vector<PetscInt>& value) {
  struct Question {
    LabelNote note;
    PetscInt asker;
  };
  const int ranks = size_of(comm);
  if (ranks == 1) return value;
  const int rank = rank_of(comm);
  Mail<Question> questions;
  for (std::size_t k = 0; k < labels.size(); ++k) {
    questions[static_cast<int>(labels[k] / 4096 % ranks)].push_back({{labels[k], value[k]}, rank});
  }
  std::vector<Question> asked = deliver(comm, questions);
  std::ranges::stable_sort(asked, {}, [](const Question& question) {
    return std::pair{question.note.label, question.note.value < 0};
  });
  Mail<LabelNote> answers;
  LabelNote answer{-1, -1};
  for (const Question& question : asked) {
    if (question.note.label != answer.label) answer = question.note;
    answers[static_cast<int>(question.asker)].push_back(answer);
  }
  std::vector<LabelNote> heard = deliver(comm, answers);
  std::ranges::sort(heard, {}, &LabelNote::label);
  std::vector<PetscInt> result(labels.size());
  std::ranges::transform(heard, result.begin(), &LabelNote::value);
  return result;
}

}  // namespace

Partition number_globally(MPI_Comm comm, Array<Block> block, Index count) {
  Partition partition{block_layout(comm, count), std::move(block)};
  if (const auto first = static_cast<Block>(partition.blocks.first()); first > 0) {
    for (Block& b : partition.block) b += b == kNoBlock ? 0 : first;
  }
  return partition;
}

std::vector<Block> number_labels(MPI_Comm comm, const std::vector<PetscInt>& labels,
                                 const std::vector<bool>& claimed, Layout& blocks) {
  const int rank = rank_of(comm);
  std::vector<PetscInt> number(labels.size());
  for (std::size_t k = 0; k < labels.size(); ++k) number[k] = claimed[k] ? rank : -1;
  number = agree_on_values(comm, labels, number);
  blocks = block_layout(comm, static_cast<Index>(std::ranges::count(number, rank)));
  PetscInt next = blocks.first();
  for (PetscInt& owner : number) owner = owner == rank ? next++ : kNoBlock;
  number = agree_on_values(comm, labels, number);
  return {number.begin(), number.end()};
}

Partition partition_by_labels(const Operator& matrix, std::span<const PetscInt> label) {
  const MPI_Comm comm = matrix.layout.comm();
  Array<Block> block(matrix.size(), kNoBlock);
  std::vector<PetscInt> runs;  // neighbours mostly share a label, which saves sorting them all
  with_graph(matrix, [&](const auto& graph) {
    for (Index i = 0; i < graph.size(); ++i) {
      bool coupled = false;
      graph.all(i, [&](Index, auto) { coupled = true; });
      if (!coupled || label[i] < 0) continue;
      if (runs.empty() || runs.back() != label[i]) runs.push_back(label[i]);
      block[i] = count_of(runs) - 1;
    }
  });
  const std::vector<PetscInt> labels = distinct(runs);
  Layout blocks;
  const std::vector<Block> number =
      number_labels(comm, labels, std::vector<bool>(labels.size(), true), blocks);
  for (PetscInt& run : runs) run = number[std::ranges::lower_bound(labels, run) - labels.begin()];
  for (Block& b : block) b = b == kNoBlock ? b : static_cast<Block>(runs[b]);
  return {blocks, std::move(block)};
}

Members::Members(const Partition& partition) {
  const Layout& blocks = partition.blocks;
  const auto first = static_cast<Block>(blocks.first());
  const auto owned = static_cast<unsigned>(blocks.size());
  std::vector<PetscInt> others;
  if (blocks.ranks() > 1) {
    for (const Block b : partition.block) {
      if (b != kNoBlock && !blocks.owns(b)) others.push_back(b);
    }
  }
  foreign = Halo(blocks, distinct(std::move(others)));
  const Index last = blocks.size() + foreign.size();
  const auto group_of = [&](Block b) {
    if (static_cast<unsigned>(b - first) < owned) return b - first;
    return b == kNoBlock ? last : blocks.size() + foreign.position_of(b);
  };
  start.assign(last + 3, 0);
  for (const Block b : partition.block) ++start[group_of(b) + 2];
  std::partial_sum(start.begin(), start.end(), start.begin());
  cell.resize(partition.block.size());
  for (Index i = 0; i < count_of(cell); ++i) cell[start[group_of(partition.block[i]) + 1]++] = i;
  start.pop_back();
}

std::vector<Index> choose_vertices(const Layout& cells, const Members& members,
                                   std::span<const float> score) {
  // A bid holds the score in its upper 15 bits and the global row, to break ties, in its lower 38.
  constexpr double kRows = 0x1p38;
  const auto points = [&](Index i) { return static_cast<int>(score[i] * 0x1p14F); };
  const Index groups = members.groups() - 1;
  std::vector<Index> best(groups, -1);
  std::vector<double> bid(groups, -1.0);
  for (Index group = 0; group < groups; ++group) {
    std::int64_t top = -1;
    for (const Index i : members.of(group)) top = std::max(top, std::int64_t{points(i)} << 32 | i);
    if (top < 0) continue;
    best[group] = static_cast<Index>(top & 0xFFFFFFFF);
    bid[group] = points(best[group]) * kRows + static_cast<double>(cells.first() + best[group]);
  }
  std::vector<double> winning = bid;
  members.foreign.send_back(bid.data() + (groups - members.foreign.size()), winning.data(),
                            MPI_MAX);
  members.foreign.fetch(winning);
  std::vector<Index> vertices;
  for (Index group = 0; group < groups; ++group) {
    if (best[group] >= 0 && bid[group] == winning[group]) vertices.push_back(best[group]);
  }
  return vertices;
}

}  // namespace cams
