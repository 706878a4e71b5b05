#include "kernels/load.hpp"

#include <limits>

#include "kernels/instructions.hpp"

namespace cams {
namespace {

/// Couplings below this share of the diagonal are lost to rounding in the row's equation.
constexpr double kNegligibleCoupling = 1e-14;

/// A sum of so many couplings that is within this share of the diagonal is only rounding. Kept, it
/// would open a leak in a sealed region, or make it indefinite.
double rounding_of_a_sum(Index couplings) {
  return std::max(4.0, couplings / 2.0) * std::numeric_limits<double>::epsilon();
}

}  // namespace

template <class Real>
class Loader::Pass {
 public:
  Pass(Loader& loader, const Rows& rows, Diagonal diagonal, Scaling& scaling,
       Weights<Real>& weights, double* row_sum, const RowTotals& totals)
      : loader_(loader),
        pattern_(loader.ordering_.pattern()),
        sources_(loader.ordering_.sources()),
        rows_(rows),
        has_row_sums_(diagonal == Diagonal::kRowSum),
        scaling_(scaling),
        column_scale_(scaling.column.empty() ? nullptr : scaling.column.data()),
        weights_(weights),
        row_sum_(row_sum),
        totals_(totals) {}

  void run() {
    const EntryPositions& positions = loader_.ordering_.positions();
    const std::uint8_t* narrow = positions.narrow.data();
    for (Index slice = 0; slice < pattern_.slices(); ++slice) {
      fetch_ahead_of(slice);
      fetch_ahead(narrow);
      find_rows(slice);
      const Index wide = positions.wide_start[slice];
      const Ints has_diagonal = lanes_in(positions.has_diagonal[slice]);
      const auto load_slice = [&](const auto* at) {
        store_slice(slice, at, read_slice(slice, at, has_diagonal));
      };
      wide < 0 ? load_slice(narrow) : load_slice(&positions.wide[wide]);
      narrow += Slot{kSlice} * (1 + columns(slice));
    }
  }

 private:
  struct Sums {
    Doubles diagonal;
    Doubles row;
    Doubles magnitudes;
  };

  [[nodiscard]] Index columns(Index slice) const {
    return pattern_.sides[kLower].columns(slice) + pattern_.sides[kUpper].columns(slice);
  }

  /// Beside the scattered reads of the given rows, a processor's own prefetching misses these.
  void fetch_ahead_of(Index slice) const {
    const EntryPositions& positions = loader_.ordering_.positions();
    for (const Triangle& side : pattern_.sides) side.fetch_ahead_of(slice);
    fetch_ahead_at(slice, positions.wide_start.data(), positions.has_diagonal.data());
    fetch_ahead_at(Slot{kSlice} * slice, sources_.data(), row_sum_, scaling_.row.data(),
                   scaling_.factors.data(), scaling_.sizes.data(), totals_.diagonal,
                   totals_.couplings, column_scale_);
  }

  /// Points each lane at the values of its row.
  void find_rows(Index slice) {
    static constexpr double kNothing = 0;
    constexpr Index kAhead = 3 * kSlice;
    const CompressedRows& main = rows_.main;
    const CompressedRows& side = rows_.side;
    const bool looks_ahead = kSlice * slice + kAhead < count_of(sources_);
    for (Index lane = 0; lane < kSlice; ++lane) {
      if (looks_ahead) {
        const PetscInt* soon = main.start + std::max(sources_[kSlice * slice + lane + kAhead], 0);
        prefetch(main.value + soon[loader_.ordering_.fresh_end()]);
      }
      const Index i = sources_[kSlice * slice + lane];
      const bool is_empty = i < 0 || main.start[i] == main.start[i + 1];
      values_[lane] = is_empty ? &kNothing : main.value + main.start[i];
      if (side.start && i >= 0 && side.start[i] < side.start[i + 1]) join_parts(i, lane);
    }
  }

  [[gnu::noinline]] void join_parts(Index i, Index lane) {
    const Slot longest = loader_.ordering_.longest_row();
    loader_.joined_rows_.resize(kSlice * longest);
    double* to = &loader_.joined_rows_[lane * longest];
    values_[lane] = to;
    for (const CompressedRows* part : {&rows_.main, &rows_.side}) {
      to = std::copy(part->value + part->start[i], part->value + part->start[i + 1], to);
    }
  }

  template <class Position>
  Doubles entries_at(const Position* at) const {
    const auto& v = values_;
    return {Doubles::Half{v[0][at[0]], v[1][at[1]], v[2][at[2]], v[3][at[3]]},
            Doubles::Half{v[4][at[4]], v[5][at[5]], v[6][at[6]], v[7][at[7]]}};
  }

  /// The entries of a hub's slice are read twice, as keeping them would take 64 bytes for each.
  template <class Position>
  static constexpr bool kKeepsEntries = sizeof(Position) == 1;

  /// Sets the loader's entries to those of A C.
  template <class Position>
  Sums read_slice(Index slice, const Position* at, const Ints& has_diagonal) {
    Doubles given = where(has_diagonal, entries_at(at));
    double* to = loader_.entries_.data();
    Doubles unscaled;
    Doubles sum;
    Doubles magnitudes;
    pattern_.visit_slice(slice, [&](int side, auto others, Slot slot) {
      at += kSlice;
      Doubles entry = where(pattern_.sides[side].used_lanes(slot), entries_at(at));
      if (column_scale_) {
        unscaled += entry;
        entry = entry * others.of(column_scale_);
      }
      sum += entry;
      magnitudes += magnitude(entry);
      if constexpr (kKeepsEntries<Position>) entry.store_to(std::exchange(to, to + kSlice));
    });
    if (has_row_sums_ && !column_scale_) return {given - sum, given, magnitudes};
    if (has_row_sums_) given -= unscaled;
    if (column_scale_) given = given * Doubles::from(column_scale_ + kSlice * slice);
    const Doubles row = given + sum;
    const Doubles noise = rounding_of_a_sum(columns(slice)) * magnitude(given);
    return {given, where(magnitude(row) > noise, row), magnitudes};
  }

  [[nodiscard]] Doubles wanted_factors(Index slice, const Sums& sums) const {
    const Index i = kSlice * slice;
    const Doubles factor = scaling_.factors.empty() ? Doubles::all(scaling_.unit)
                                                    : Doubles::from(&scaling_.factors[i]);
    if (scaling_.sizes.empty()) return factor;
    const Doubles keeping = Doubles::from(&scaling_.sizes[i]) / sums.magnitudes;
    return choose(keeping > Doubles{},
                  scaling_.keeps_sizes ? keeping : smaller(factor, 2 * keeping), factor);
  }

  template <class Position>
  void store_slice(Index slice, const Position* at, const Sums& sums) {
    const Run rows{kSlice * slice};
    const Doubles one = Doubles::all(1);
    const Doubles size = magnitude(sums.diagonal);
    const Ints is_coupled = sums.magnitudes > kNegligibleCoupling * size;
    const Doubles wanted = wanted_factors(slice, sums);
    const Ints is_flipped = has_row_sums_ ? Ints{} : sums.diagonal < Doubles{};
    const Doubles factor = where(is_coupled, choose(is_flipped, -wanted, wanted));
    Doubles row_scale = factor;
    Doubles diagonal = factor * sums.diagonal;
    Doubles row_sum = factor * sums.row;
    if (any_of(~is_coupled)) {
      const Ints is_solvable = size > Doubles::all(std::numeric_limits<double>::min());
      row_scale += where(~is_coupled & is_solvable, one / sums.diagonal);
      diagonal = choose(is_coupled, diagonal, sums.diagonal + 0.0 * sums.magnitudes);
      row_sum = choose(is_coupled, row_sum, one);
    }
    row_scale.store_to(&scaling_.row[rows.first]);
    row_sum.store_to(row_sum_ + rows.first);
    diagonal.store_to(totals_.diagonal + rows.first);
    where(is_coupled, wanted * sums.magnitudes).store_to(totals_.couplings + rows.first);

    const double* from = loader_.entries_.data();
    double* const column_sum = totals_.column_sum;
    pattern_.visit_slice(slice, [&](int side, auto others, Slot slot) {
      Doubles entry;
      if constexpr (kKeepsEntries<Position>) {
        entry = Doubles::from(std::exchange(from, from + kSlice));
      } else {
        entry = where(pattern_.sides[side].used_lanes(slot), entries_at(at += kSlice));
        if (column_scale_) entry = entry * others.of(column_scale_);
      }
      entry = factor * entry;
      fetch_ahead(&weights_[side][slot]);
      (-entry).store_to(&weights_[side][slot]);
      if (column_sum) others.add_to(column_sum, entry);
    });
    if (column_sum) rows.add_to(column_sum, where(is_coupled, diagonal));
  }

  Loader& loader_;
  const Pattern& pattern_;
  std::span<const Index> sources_;
  const Rows& rows_;
  bool has_row_sums_;
  Scaling& scaling_;
  const double* column_scale_;
  Weights<Real>& weights_;
  double* row_sum_;
  RowTotals totals_;
  std::array<const double*, kSlice> values_{};
};

void Loader::load(const Rows& rows, Diagonal diagonal, Scaling& scaling, Matrix& matrix,
                  const RowTotals& totals) {
  const Pattern& pattern = ordering_.pattern();
  scaling.row.resize(pattern.size());
  if (totals.column_sum) std::fill_n(totals.column_sum, pattern.nodes(), 0.0);
  matrix.with_weights([&](auto& weights) {
    vectorised([&] {
      Pass(*this, rows, diagonal, scaling, weights, matrix.row_sum.data(), totals).run();
    });
  });
  if (totals.column_sum) pattern.add_ghosts_to_owners(totals.column_sum);
}

void scale_in_place(Side side, const double* v, const double* residual, Matrix& matrix,
                    const RowTotals& totals) {
  const Pattern& pattern = matrix.pattern();
  const bool of_rows = side == Side::kRows;
  double* const scaled_sums = of_rows ? matrix.row_sum.data() : totals.column_sum;
  double* const other_sums = of_rows ? totals.column_sum : matrix.row_sum.data();
  matrix.with_weights([&](auto& w) {
    vectorised([&] {
      for (Run rows{0}; rows.first < pattern.size(); rows.first += kSlice) {
        const Ints is_coupled = rows.of(totals.couplings) > Doubles{};
        const Doubles factor = choose(is_coupled, rows.of(v), Doubles::all(1));
        Doubles magnitudes;
        pattern.visit_slice(rows.first / kSlice, [&](int part, auto others, Slot slot) {
          const Doubles weight = Doubles::from(&w[part][slot]) * (of_rows ? factor : others.of(v));
          weight.store_to(&w[part][slot]);
          magnitudes += magnitude(weight);
        });
        magnitudes.store_to(totals.couplings + rows.first);
        (factor * rows.of(totals.diagonal)).store_to(totals.diagonal + rows.first);
        (factor * rows.of(scaled_sums)).store_to(scaled_sums + rows.first);
        choose(is_coupled, -rows.of(residual), factor).store_to(other_sums + rows.first);
      }
    });
  });
}

}  // namespace cams
