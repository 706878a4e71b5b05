#include "solver/basis/coarse_columns.hpp"

#include "solver/machine/instructions.hpp"

namespace cams {

void CoarseColumns::adopt(std::span<Block> slots, int width, const Layout& layout) {
  coarse = layout;
  const auto first = static_cast<Block>(coarse.first());
  const auto owned = static_cast<unsigned>(coarse.size());
  std::vector<std::size_t> foreign_slots;
  std::vector<PetscInt> foreign;
  if (coarse.ranks() > 1) {
    std::array<Block, 1024> recent{};  // spares the sort most repeats
    recent.fill(kNoBlock);
    for (std::size_t k = 0; k < slots.size(); ++k) {
      const Block b = slots[k];
      if (static_cast<unsigned>(b == kNoBlock ? 0 : b - first) < owned || b == kNoBlock) continue;
      foreign_slots.push_back(k);
      if (std::exchange(recent[b % recent.size()], b) != b) foreign.push_back(b);
    }
  }
  halo = Halo(coarse, distinct(std::move(foreign)));
  for (const std::size_t k : foreign_slots) {
    slots[k] = first + coarse.size() + halo.position_of(slots[k]);
  }
  vectorised([slots, first, none = columns(), last_slot = width - 1] {
    Block* slot = slots.data();
    for (std::size_t k = 0, end = slots.size(); k < end; ++k) {
      slot[k] = slot[k] == kNoBlock ? none + (static_cast<Index>(k) & last_slot) : slot[k] - first;
    }
  });
}

}  // namespace cams
