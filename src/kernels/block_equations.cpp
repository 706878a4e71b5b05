#include "kernels/block_equations.hpp"

#include "kernels/instructions.hpp"

namespace cams {

class BlockEquations::Pass {
 public:
  Pass(BlockEquations& result, const FlowGraph& flow, const Prolongation& p,
       const BlockLists& blocks, const std::uint8_t* stage)
      : result_(result),
        flow_(flow),
        p_(p),
        label_(blocks.label),
        place_(blocks.place),
        stage_(stage) {}

  template <int Depth>
  void pose_slice(Index slice, const Ints& lanes) {
    const Run rows{kSlice * slice};
    const auto own = p_.entries_of<Depth>(rows);
    std::array<Floats, Supports::kCount * Depth> inflow{};
    Floats lost = rows.of(flow_.leak.data());
    std::uint64_t is_link = 0;
    unsigned held = 0;
    flow_.visit_slice(slice, [&](auto others, const Floats& coupling) {
      const Ints is_inside = others.of(label_) == rows.of(label_);
      const Ints is_boundary =
          stage_ ? bytes_at(others, stage_) < bytes_at(rows, stage_) : ~is_inside;
      const Floats weight = where(is_boundary, coupling);
      const auto theirs = p_.entries_of<Depth>(others);
      lost += weight * (1 - total_weight(theirs));
#pragma GCC unroll 8
      for (std::size_t k = 0; k < own.size(); ++k) {
        inflow[k] += weight * weight_in_column(theirs, own[k].column);
      }
      store(&neighbours_[held], others.nodes());
      store(&weights_[held], coupling);
      is_link |= std::uint64_t{bits_of(lanes & is_inside & (coupling > 0))} << held;
      held = (held + kSlice) % kHeld;
      if (held == 0) chain(rows.first, std::exchange(is_link, 0));
    });
    chain(rows.first, is_link);
    store(&result_.lost_[rows.first], lost);
    for (int d = 0; d < Depth; ++d) {
      float* const first = &result_.inflow_[Supports::kCount * (Slot{Depth} * rows.first + d)];
      store_fours(&inflow[Supports::kCount * d],
                  [&](int lane) { return first + Slot{Supports::kCount} * Depth * lane; });
    }
  }

 private:
  /// The couplings of several columns are looked through at once, as few of them are links.
  static constexpr unsigned kHeld = 64;

  void chain(Index first_row, std::uint64_t is_link) {
    if (count_ % kInAChunk + kHeld >= kInAChunk)
      count_ += static_cast<Index>(kInAChunk - count_ % kInAChunk);
    if (count_ / kInAChunk == result_.links_.size()) add_chunk();
    ChainedLink* link = &result_.links_[count_ / kInAChunk][count_ % kInAChunk];
    Index* const last = result_.last_link_.data();
    const Index* const label = label_;
    const Index* const place = place_;
    Index count = count_;
    for (; is_link != 0; is_link &= is_link - 1, ++count) {
      const int k = std::countr_zero(is_link);
      const Index i = first_row + (k & (kSlice - 1));
      const Index first = place[label[i]];
      *link++ = {place[i] - first, place[neighbours_[k]] - first, weights_[k],
                 std::exchange(last[label[i]], count)};
    }
    count_ = count;
  }

  [[gnu::noinline]] void add_chunk() {
    result_.links_.emplace_back(kInAChunk)[0] = {};
  }

  BlockEquations& result_;
  const FlowGraph& flow_;
  const Prolongation& p_;
  const Index* label_;
  const Index* place_;
  const std::uint8_t* stage_;
  std::array<Index, kHeld> neighbours_{};
  std::array<float, kHeld> weights_{};
  Index count_ = 1;
};

BlockEquations::BlockEquations(const FlowGraph& flow, const Prolongation& p,
                               const BlockLists& blocks, const std::uint8_t* stage,
                               const Flags& chosen, Links& links)
    : loan_(flow.room,
            (sizeof(float) * (1 + p.entries_in_a_row()) + sizeof(Index)) * flow.pattern.size()),
      lost_(loan_.take<float>(flow.pattern.size())),
      inflow_(loan_.take<float>(p.entries_in_a_row() * lost_.size())),
      last_link_(loan_.take<Index>(lost_.size())),
      links_(links) {
  std::ranges::fill(last_link_, 0);
  p.with_values([&]<int Depth>(SupportValues<Depth>) {
    vectorised([&] {
      Pass pass(*this, flow, p, blocks, stage);
      for (Index slice = 0; slice < flow.pattern.slices(); ++slice) {
        const Ints lanes = widened(&chosen[kSlice * slice]) != 0;
        if (!any_of(lanes)) continue;
        for (const Triangle& side : flow.pattern.sides) {
          side.prefetch_neighbours(slice + 1, p.row(0), Depth);
        }
        pass.pose_slice<Depth>(slice, lanes);
      }
    });
  });
}

}  // namespace cams
