// The prolongation P, whose columns are the basis functions, stored by row.
#pragma once

#include "kernels/entries.hpp"
#include "kernels/pattern.hpp"

namespace cams {

/// The global number of a primal block, which is also that of its coarse unknown.
using Block = std::int32_t;
constexpr Block kNoBlock = -1;

/// Four entries of a row of P. Weights are multiples of 2^-23, so that a row which should sum to
/// one does so exactly. An unused entry has weight zero and a spare column.
using Supports = FourEntries;

/// A vector of coarse values starts with so many spare entries, before column zero. Rows take turns
/// among them, since additions to one entry would each wait for the last.
constexpr Index kSpareColumns = Supports::kCount * kSlice;

inline Index spare_column(Index row, int k) {
  return -1 - k - Supports::kCount * (row % kSlice);
}

/// A value for each entry of a row of P, in `Depth` groups of four.
template <int Depth>
struct SupportValues {
  static constexpr int kDepth = Depth;
  using Four = Lanes<double, Supports::kCount>;
  alignas(sizeof(Four)) Four parts[Depth]{};

  void operator+=(const SupportValues& other) {
    for (int k = 0; k < Depth; ++k) parts[k] += other.parts[k];
  }
  SupportValues operator*(double factor) const {
    SupportValues result;
    for (int k = 0; k < Depth; ++k) result.parts[k] = factor * parts[k];
    return result;
  }
  [[nodiscard]] double sum() const {
    return sum_of(Depth == 1 ? parts[0] : parts[0] + parts[Depth - 1]);
  }
};

/// P has a row for each node of the fine level. Its columns count this rank's blocks, and then
/// those of other ranks.
class Prolongation {
 public:
  static constexpr int kMostEntries = 2 * Supports::kCount;  // in a row

  Prolongation() = default;
  /// With nothing set but the ground. A row has room for at least `entries`. It keeps the memory
  /// that it is given.
  Prolongation(const Pattern& fine, int entries, Array<Supports> memory = {});

  /// Collective. Until this is called, columns are the global numbers of blocks.
  void number_columns(const Layout& blocks);
  /// Collective. Copies the ghost rows from their owners.
  void fetch_ghosts();

  [[nodiscard]] const Pattern& fine() const { return *fine_; }
  [[nodiscard]] const Layout& blocks() const { return blocks_; }
  [[nodiscard]] const Halo& halo() const { return halo_; }
  [[nodiscard]] int depth() const { return depth_; }
  [[nodiscard]] int entries_in_a_row() const { return Supports::kCount * depth_; }
  [[nodiscard]] Index columns() const { return blocks_.size() + halo_.size(); }
  [[nodiscard]] PetscInt global_column(Index c) const {
    return c < blocks_.size() ? blocks_.first() + c : halo_.rows()[c - blocks_.size()];
  }
  /// The way back. A block that no row has in its support gets a column that none has.
  [[nodiscard]] Index column_of(Block block) const {
    if (blocks_.owns(block)) return static_cast<Index>(block - blocks_.first());
    const Index k = halo_.position_of(block);
    return k < halo_.size() && halo_.rows()[k] == block ? blocks_.size() + k : columns();
  }
  Supports* row(Index i) { return rows_.data() + std::ptrdiff_t{depth_} * i; }
  [[nodiscard]] const Supports* row(Index i) const {
    return rows_.data() + std::ptrdiff_t{depth_} * i;
  }
  [[nodiscard]] std::size_t bytes() const { return bytes_of(rows_); }

  /// `visit(column, weight)` for the entries of a row that are in use.
  template <class Visit>
  void visit_row(Index i, const Visit& visit) const {
    for (const Supports& part : std::span(row(i), depth_)) {
      for (int k = 0; k < Supports::kCount; ++k) {
        if (part.column[k] >= 0) visit(part.column[k], part.weight[k]);
      }
    }
  }

  /// The support of a row is the set of its columns, which must descend.
  [[nodiscard]] int support_size(Index i) const {
    int size = 0;
    for (const Supports& part : std::span(row(i), depth_)) {
      for (const Index column : part.column) size += column >= 0 ? 1 : 0;
    }
    return size;
  }
  [[nodiscard]] bool have_same_support(Index i, Index j) const {
    Index differs = 0;
    for (int d = 0; d < depth_; ++d) {
      for (int k = 0; k < Supports::kCount; ++k) {
        differs |= std::max(row(i)[d].column[k], -1) ^ std::max(row(j)[d].column[k], -1);
      }
    }
    return differs == 0;
  }

  /// Gives a row this support, with weight one for `own` and zero for the rest.
  void set_row(Index i, std::span<const Block> support, Block own);
  /// Makes a row empty, or if `block` is one, that block's alone.
  void set_row(Index i, Block block) { set_row(i, {&block, block == kNoBlock ? 0U : 1U}, block); }

  /// With as many others as a row has entries.
  void swap_weights(Index i, float* others) {
    for (Supports& part : std::span(row(i), depth_)) {
      others = std::swap_ranges(part.weight.begin(), part.weight.end(), others);
    }
  }

  /// Calls `work` with zero SupportValues of this depth.
  template <class Work>
  void with_values(Work work) const {
    depth_ == 1 ? work(SupportValues<1>{}) : work(SupportValues<2>{});
  }
  /// The weights of row j.
  template <int Depth>
  [[nodiscard]] SupportValues<Depth> weights(Index j) const {
    SupportValues<Depth> result;
    for (int d = 0; d < Depth; ++d) result.parts[d] = in_doubles(rows_[Slot{Depth} * j + d].weight);
    return result;
  }
  /// For kernels: the rows of a Run or of Scattered nodes, with one in each lane.
  template <int Depth, class Nodes>
  [[nodiscard]] SliceEntries<Supports::kCount * Depth> entries_of(const Nodes& nodes) const {
    const auto part = [&](int d) {
      return load_entries([&](int lane) -> auto& {
        if constexpr (std::is_same_v<Nodes, Run>)
          return (row(0) + Slot{Depth} * nodes.first)[Depth * lane + d];
        return rows_[Slot{Depth} * nodes[lane] + d];
      });
    };
    if constexpr (Depth == 1) {
      return part(0);
    } else {
      const auto [a, b] = std::pair{part(0), part(1)};
      return {a[0], a[1], a[2], a[3], b[0], b[1], b[2], b[3]};
    }
  }
  /// Rounds the running sums to multiples of 2^-23, which keeps a sum of one exact.
  template <int Depth>
  void set_weights(Index i, const SupportValues<Depth>& values) {
    double exact = 0;
    double rounded = kShift;
    for (int d = 0; d < Depth; ++d) {
#pragma GCC unroll 4
      for (int k = 0; k < Supports::kCount; ++k) {
        exact += values.parts[d][k];
        const double next = kShift + exact;
        rows_[Slot{Depth} * i + d].weight[k] =
            static_cast<float>(next - std::exchange(rounded, next));
      }
    }
  }

  /// For kernels: the same for the rows `row(lane)` of the lanes that have their bit in `lanes`.
  template <int Depth, class Row>
  void set_weights(Row row, unsigned lanes,
                   const std::array<Doubles, Supports::kCount * Depth>& values) {
    Doubles exact;
    Doubles rounded = Doubles::all(kShift);
    for (int d = 0; d < Depth; ++d) {
      std::array<Floats, Supports::kCount> weights;
#pragma GCC unroll 4
      for (int k = 0; k < Supports::kCount; ++k) {
        exact += values[Supports::kCount * d + k];
        const Doubles next = Doubles::all(kShift) + exact;
        weights[k] = (next - std::exchange(rounded, next)).rounded();
      }
      std::array<float, Supports::kCount> unused{};
      store_fours(weights.data(), [&, parts = rows_.data() + d](int lane) {
        return (lanes >> lane & 1U ? parts[Slot{Depth} * row(lane)].weight : unused).data();
      });
    }
  }

  /// Sets the flags of the columns that the flagged `rows` have, and clears the others. Room for
  /// the spare columns comes before them.
  void flag_columns(const Flags& rows, std::uint8_t* columns) const;

  /// Collective. coarse = P' r. `coarse` has room for the spare columns before it.
  void restrict_to(const double* r, double* coarse) const;
  /// Collective. x += P coarse. Sets the other ranks' entries of `coarse`, and the spare ones.
  void prolong(double* coarse, double* x) const;

 private:
  static constexpr double kShift = 0x1.8p29;  // adding it rounds a double to a multiple of 2^-23

  template <class Four>
  static Lanes<double, Supports::kCount> in_doubles(const Four& w) {
    return Lanes<double, Supports::kCount>{w[0], w[1], w[2], w[3]};
  }

  const Pattern* fine_ = nullptr;
  int depth_ = 1;
  Array<Supports> rows_;
  Layout blocks_;
  Halo halo_;
  Array<Supports> fetched_;
  bool numbered_ = false;
};

/// Collective. Each cell has weight one in its own block. Transposed, this is the FV restriction.
Prolongation block_indicators(const Pattern& fine, const Layout& blocks,
                              std::span<const Block> block);

}  // namespace cams
