#include "kernels/block_solver.hpp"

#include "kernels/instructions.hpp"

namespace cams {
namespace {

/// Blocks of up to this size are treated as dense.
constexpr Index kLargestSmall = 16;

/// A value for each function of a support, with a row in each lane.
template <int Functions>
struct LaneValues {
  std::array<Doubles, Functions> of;

  void operator+=(const LaneValues& other) {
    for (int k = 0; k < Functions; ++k) of[k] += other.of[k];
  }
  LaneValues operator*(const Doubles& factor) const {
    LaneValues result;
    for (int k = 0; k < Functions; ++k) result.of[k] = of[k] * factor;
    return result;
  }
};

}  // namespace

template <int Depth>
class BlockSolver::Pass {
 public:
  Pass(BlockSolver& room, const BlockEquations& equations, const BlockLists& blocks,
       Prolongation& p)
      : room_(room), equations_(equations), cells_(blocks.cells), p_(p) {}

  void run(std::span<const Index> starts, const std::uint8_t* chosen) {
    std::array<std::array<Index, kSlice>, kLargestSmall + 1> waiting{};
    std::array<Index, kLargestSmall + 1> counts{};
    for (std::size_t b = 0; b + 1 < starts.size(); ++b) {
      const Index first = starts[b];
      const Index size = chosen[cells_[first]] != 0 ? starts[b + 1] - first : 0;
      if (size > kLargestSmall) {
        solve_large(first, size);
        continue;
      }
      waiting[size][counts[size]] = first;
      counts[size] = (counts[size] + (size > 0 ? 1 : 0));
      if (counts[size] < kSlice) continue;
      solve_small(waiting[size].data(), size);
      counts[size] = 0;
    }
    for (Index size = 1; size <= kLargestSmall; ++size) {
      if (counts[size] == 0) continue;
      std::fill(waiting[size].begin() + counts[size], waiting[size].end(), waiting[size][0]);
      solve_small(waiting[size].data(), size);
    }
  }

 private:
  static constexpr int kFunctions = Supports::kCount * Depth;

  void solve_small(const Index* firsts, Index size) {
    LocalProblem<Doubles>& problem = room_.small_;
    const auto cells = [&](Index k) { return gather<kSlice>(cells_ + k, firsts); };
    for (Index k = 0; k < size; ++k) leaks_[k] = equations_.boundaries<Depth>(cells(k), x_[k].of);
    problem.clear(size, size - 1);
    if (size > 1) {
      equations_.visit_links(
          std::bit_cast<std::array<Index, kSlice>>(cells(0)),
          [&, entries = reinterpret_cast<double*>(problem.row(0)),
           step = problem.row(1) - problem.row(0)](auto lane, Index i, Index j, float weight) {
            entries[kSlice * (step * i + j) + lane] = weight;
          });
    }
    const unsigned solved = bits_of(problem.eliminate(leaks_.data()) > Doubles{});
    problem.solve(x_.data());
    for (Index k = 0; k < size; ++k) {
      p_.set_weights<Depth>([&](int lane) { return cells_[firsts[lane] + k]; }, solved, x_[k].of);
    }
  }

  void solve_large(Index first, Index size) {
    using Values = SupportValues<Depth>;
    room_.leaks_.resize(size);
    room_.values_.resize(std::size_t{kFunctions} * size);
    auto* const x = reinterpret_cast<Values*>(room_.values_.data());
    for (Index k = 0; k < size; ++k) {
      const auto [leak, inflow] = equations_.boundary<Values>(cells_[first + k]);
      room_.leaks_[k] = leak;
      x[k] = inflow;
    }
    room_.links_.clear();
    equations_.visit_links(std::array{cells_[first]}, [&](auto, Index i, Index j, float weight) {
      room_.links_.push_back({i, j, weight});
    });
    if (!room_.large_.factor(room_.leaks_, room_.links_)) return;
    room_.large_.solve(x);
    for (Index k = 0; k < size; ++k) p_.set_weights(cells_[first + k], x[k]);
  }

  std::array<Doubles, kLargestSmall> leaks_;
  std::array<LaneValues<kFunctions>, kLargestSmall> x_;
  BlockSolver& room_;
  const BlockEquations& equations_;
  const Index* cells_;
  Prolongation& p_;
};

void BlockSolver::solve(const BlockEquations& equations, const BlockLists& blocks,
                        const Flags& chosen, Prolongation& p) {
  p.with_values([&]<int Depth>(SupportValues<Depth>) {
    vectorised([&] { Pass<Depth>(*this, equations, blocks, p).run(blocks.starts, chosen.data()); });
  });
}

}  // namespace cams
