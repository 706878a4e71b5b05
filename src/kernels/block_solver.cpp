#include "kernels/block_solver.hpp"

#include "kernels/instructions.hpp"

namespace cams {
namespace {

/// Eight larger blocks would outgrow the cache.
constexpr Index kLargestSmall = 64;
/// Up to this size, looking for the band costs more than it saves.
constexpr Index kLargestDense = 8;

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
    std::array<Batch, kLargestSmall + 1> waiting{};
    std::array<Index, kLargestSmall + 1> counts{};
    for (std::size_t b = 0; b + 1 < starts.size(); ++b) {
      const Index first = starts[b];
      const Index size = chosen[cells_[first]] != 0 ? starts[b + 1] - first : 0;
      if (size > kLargestSmall) {
        solve_large(first, size);
        continue;
      }
      waiting[size][counts[size]] = first;
      counts[size] += size > 0 ? 1 : 0;
      if (counts[size] < kSlice) continue;
      advance(waiting[size], size);
      counts[size] = 0;
    }
    for (Index size = 1; size <= kLargestSmall; ++size) {
      if (counts[size] == 0) continue;
      std::fill(waiting[size].begin() + counts[size], waiting[size].end(), waiting[size][0]);
      advance(waiting[size], size);
    }
    advance({}, 0);
  }

 private:
  static constexpr int kFunctions = Supports::kCount * Depth;
  using Batch = std::array<Index, kSlice>;  // where its blocks start

  /// The cells of a block lie far apart in memory. So they are loaded while the last batch is
  /// solved.
  void advance(const Batch& batch, Index size) {
    for (Index k = 0; k < size; ++k) {
      for (const Index first : batch) {
        equations_.prefetch_row(cells_[first + k], Depth);
        prefetch(p_.row(cells_[first + k]));
      }
    }
    for (int lane = 0; lane < kSlice && size > 1; ++lane)
      equations_.prefetch_links(cells_[batch[lane]]);
    if (next_size_ > 0) solve_small(next_.data(), next_size_);
    next_ = batch;
    next_size_ = size;
  }

  void solve_small(const Index* firsts, Index size) {
    LocalProblem<Doubles>& problem = room_.small_;
    const auto cells = [&](Index k) { return gather<kSlice>(cells_ + k, firsts); };
    for (Index k = 0; k < size; ++k) leaks_[k] = equations_.boundaries<Depth>(cells(k), x_[k].of);
    const auto labels = std::bit_cast<Batch>(cells(0));
    Index band = size <= kLargestDense ? size - 1 : 0;
    if (size > kLargestDense) {
      equations_.visit_links(
          labels, [&](auto, Index i, Index j, float) { band = std::max(band, std::abs(i - j)); });
    }
    problem.clear(size, band);
    if (band > 0) {
      auto* const entries = reinterpret_cast<double*>(problem.row(0));
      const Slot step = problem.row(1) - problem.row(0);
      equations_.visit_links(labels, [&](auto lane, Index i, Index j, float weight) {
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
  Batch next_{};
  Index next_size_ = 0;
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
