#include "kernels/prolongation.hpp"

#include "kernels/instructions.hpp"
#include "parallel/numbering.hpp"

namespace cams {

Prolongation::Prolongation(const Pattern& fine, int entries, Array<Supports> memory)
    : fine_(&fine),
      depth_(entries > Supports::kCount ? 2 : 1),
      rows_(std::move(memory)),
      fetched_(std::size_t{1} * depth_ * fine.halo.size()) {
  rows_.resize(std::size_t{1} * depth_ * fine.nodes());
  for (Index i = fine.ground(); i < fine.nodes(); ++i) set_row(i, kNoBlock);
}

void Prolongation::set_row(Index i, std::span<const Block> support, Block own) {
  for (int k = 0; k < Supports::kCount * depth_; ++k) {
    Supports& part = row(i)[k / Supports::kCount];
    const bool is_used = k < count_of(support);
    part.column[k % Supports::kCount] =
        is_used ? support[k] : spare_column(i, k % Supports::kCount);
    part.weight[k % Supports::kCount] = is_used && support[k] == own ? 1 : 0;
  }
}

void Prolongation::number_columns(const Layout& blocks) {
  blocks_ = blocks;
  numbered_ = true;
  if (blocks.ranks() == 1) return;
  const auto first = static_cast<Index>(blocks.first());
  const auto owned = static_cast<unsigned>(blocks.size());
  std::vector<Index*> foreign;
  for (Supports& part : rows_) {
    const auto column = load<Supports::kCount>(part.column.data());
    const auto is_own = reinterpret_cast<Lanes<unsigned, Supports::kCount>>(column - first) < owned;
    store(part.column.data(), column - (first & is_own));
    const auto is_foreign = ~is_own & (column >= 0);
    for (int k = sum_of(is_foreign) == 0 ? Supports::kCount : 0; k < Supports::kCount; ++k) {
      if (is_foreign[k]) foreign.push_back(&part.column[k]);
    }
  }
  std::vector<PetscInt> others;
  Numbering numbers(others);
  for (Index* column : foreign) *column = numbers.of(*column);
  halo_ = Halo(blocks, distinct(others));
  for (PetscInt& other : others) other = blocks.size() + halo_.position_of(other);
  for (Index* column : foreign) *column = static_cast<Index>(others[*column]);
}

void Prolongation::fetch_ghosts() {
  fine_->halo.fetch(rows_.data(), fetched_.data(), depth_);
  Supports* const kept = row(fine_->size());
  for (std::size_t k = 0; k < fetched_.size(); ++k) {
    kept[k].weight = fetched_[k].weight;
    if (!numbered_) kept[k].column = fetched_[k].column;
  }
}

void Prolongation::flag_columns(const Flags& rows, std::uint8_t* columns) const {
  std::fill_n(columns, this->columns(), 0);
  vectorised([=, flags = rows.data(), parts = rows_.data(), depth = depth_, size = fine_->size()] {
    constexpr Index kInAWord = 64;
    for (Index first = 0; first < size; first += kInAWord) {
      std::uint64_t flagged = 0;
      for (Index k = 0; k < std::min(kInAWord, size - first); k += kSlice) {
        flagged |= std::uint64_t{bits_of(widened(flags + first + k) > 0)} << k;
      }
      for (; flagged != 0; flagged &= flagged - 1) {
        const Slot i = first + std::countr_zero(flagged);
        for (const Supports& part : std::span(parts + depth * i, depth)) {
          for (const Index column : part.column) columns[column] = 1;
        }
      }
    }
  });
}

void Prolongation::restrict_to(const double* r, double* coarse) const {
  std::fill(coarse - kSpareColumns, coarse + columns(), 0.0);
  vectorised([=, part = rows_.data(), depth = depth_, size = fine_->size()]() mutable {
    const auto add = [&](double value) {
      const auto& w = part->weight;
      const Lanes<double, 4> shares = Lanes<double, 4>{w[0], w[1], w[2], w[3]} * value;
      for (int k = 0; k < Supports::kCount; ++k) coarse[part->column[k]] += shares[k];
      ++part;
    };
    for (Index i = 0; i < size; ++i) {
      const double value = r[i];
      add(value);
      if (depth > 1) add(value);
    }
  });
  halo_.send_back(coarse + blocks_.size(), coarse, MPI_SUM);
}

void Prolongation::prolong(double* coarse, double* x) const {
  halo_.fetch(coarse, coarse + blocks_.size());
  std::fill(coarse - kSpareColumns, coarse, 0.0);
  vectorised([=, part = rows_.data(), depth = depth_, size = fine_->size()]() mutable {
    using Four = Lanes<double, 4>;
    const auto terms = [&] {
      const auto& [c, w] = *part++;
      return Four{w[0], w[1], w[2], w[3]} * gather<4>(coarse, c.data());
    };
    const auto pair_sums = [](const Four& a, const Four& b) {
      return __builtin_shufflevector(a, b, 0, 4, 2, 6) + __builtin_shufflevector(a, b, 1, 5, 3, 7);
    };
    for (Index i = 0; i < size; i += 4) {
      std::array<Four, 4> rows{};
      for (Four& one : rows) {
        one = terms();
        if (depth > 1) one += terms();
      }
      const Four a = pair_sums(rows[0], rows[1]);
      const Four b = pair_sums(rows[2], rows[3]);
      store(x + i, load<4>(x + i) + __builtin_shufflevector(a, b, 0, 1, 4, 5) +
                       __builtin_shufflevector(a, b, 2, 3, 6, 7));
    }
  });
}

Prolongation block_indicators(const Pattern& fine, const Layout& blocks,
                              std::span<const Block> block) {
  Prolongation indicators(fine, 1);
  for (Index i = 0; i < fine.size(); ++i) indicators.set_row(i, block[i]);
  indicators.fetch_ghosts();
  indicators.number_columns(blocks);
  return indicators;
}

}  // namespace cams
