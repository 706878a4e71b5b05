#include "kernels/changes.hpp"

#include "kernels/instructions.hpp"

namespace cams {
namespace {

/// A barrier bears on the coarse system however weak it is, down to the rounding of its row.
constexpr double kLeastCoupling = 1e-13;

/// One slice of two matrices.
template <class Real>
class SliceChange {
 public:
  using Values = std::conditional_t<std::is_same_v<Real, float>, Floats, Doubles>;

  SliceChange(const Matrix& now, const ChangeRules& rules, const Weights<Real>& kept,
              const double* kept_leak, Index slice)
      : pattern_(now.pattern()),
        rules_(rules),
        tolerance_(static_cast<Real>(std::min(rules.tolerance, 1e30))),
        now_(now.weights_like(kept)),
        kept_(kept),
        slice_(slice) {
    Values excess{};
    visit([&](int, Slot, const Values& before, const Values& after) {
      size_ += magnitude(after);
      size_before_ += magnitude(before);
      excess = larger(excess, excess_of(before, followed(before, after)));
      passed_over_ += magnitude(followed(before, after) - after);
    });
    floor_ = tolerance_ * static_cast<Real>(kLeastCoupling) * size_;
    couplings_have_moved_ = excess > floor_;
    is_fixed_ = ~(size_ > Values{}) & (size_before_ > Values{});
    leak_before_ = Doubles::from(kept_leak + kSlice * slice);
    leak_ = Doubles::from(&now.leaks()[kSlice * slice]);
    lumped_ = rules.lumped * in_doubles(size_);
    const double factor = 1 + double{tolerance_};
    const Ints is_followed = rules.follows_zeros ? ~Ints{} : ~is_fixed_;
    has_risen_ = is_followed & (leak_ > factor * larger(leak_before_, lumped_));
    has_fallen_ = is_followed & (leak_before_ > Doubles{}) & (leak_before_ > factor * leak_);
  }

  [[nodiscard]] Ints bits() const {
    const Ints is_freed = (size_ > Values{}) & ~(size_before_ > Values{});
    return ((couplings_have_moved_ | has_risen_ | has_fallen_) & kMoved) | (is_fixed_ & kFixed) |
           (is_freed & kFreed) | ((passed_over_ > Values{}) & ~is_fixed_ & kThinned);
  }

  [[nodiscard]] Ints has_switched() const {
    const Doubles before = in_doubles(size_before_);
    const Doubles after = in_doubles(size_);
    return (smaller(before, after) > Doubles{}) &
           (((leak_before_ < kNextToNoLeak * before) & (leak_ > after)) |
            ((leak_before_ > rules_.storage * before) & (leak_ < kNextToNoLeak * after)));
  }

  [[nodiscard]] Ints has_tightened() const {
    const Doubles before = in_doubles(size_before_);
    return (leak_before_ > rules_.storage * before) &
           (leak_before_ * in_doubles(size_) > (1 + double{tolerance_}) * leak_ * before);
  }

  [[nodiscard]] Ints change() const {
    Values size{};
    visit([&](int, Slot, const Values& before, const Values& after) {
      size += magnitude(followed(before, after));
    });
    const Values growth = where(size_before_ > Values{}, size / size_before_);
    const Values negligible = static_cast<Real>(rules_.negligible) * size;
    Ints fourfold{};
    visit([&](int, Slot, const Values& before, const Values& given) {
      const Values after = followed(before, given);
      const Values grown = growth * before;
      fourfold |= magnitude(after - grown) >
                  Real{3} * (smaller(magnitude(after), magnitude(grown)) + negligible);
    });
    const Doubles storage = rules_.storage * in_doubles(size_);
    const Ints was_large = leak_before_ > storage;
    fourfold |=
        was_large & has_fallen_ &
        (in_doubles(growth) * leak_before_ > 4 * larger(copied_leak(), smaller(leak_, storage)));
    return (couplings_have_moved_ | has_risen_ | (was_large & has_fallen_)) &
           (fourfold ? Ints{} + kChangedFourfold : Ints{} + kChanged);
  }

  void copy(Weights<Real>& kept, double* kept_leak) const {
    visit([&](int side, Slot slot, const Values& before, const Values& after) {
      const Ints has_moved = excess_of(before, followed(before, after)) > floor_;
      choose(has_moved, in_doubles(after), in_doubles(before)).store_to(&kept[side][slot]);
    });
    choose(has_risen_ | has_fallen_, copied_leak(), leak_before_)
        .store_to(kept_leak + kSlice * slice_);
  }

 private:
  static Floats values_at(const float* weights) { return load<kSlice>(weights); }
  static Doubles values_at(const double* weights) { return Doubles::from(weights); }
  static Doubles in_doubles(const Values& values) {
    return Doubles::from(reinterpret_cast<const Real*>(&values));
  }
  [[nodiscard]] Doubles copied_leak() const { return where(leak_ > lumped_, leak_); }
  [[nodiscard]] Values followed(const Values& before, const Values& after) const {
    return rules_.follows_zeros ? after : after + where(~(magnitude(after) > Values{}), before);
  }
  /// Of the difference over the tolerance.
  [[nodiscard]] Values excess_of(const Values& before, const Values& after) const {
    return magnitude(after - before) - tolerance_ * smaller(magnitude(after), magnitude(before));
  }
  template <class Visit>
  void visit(Visit on_column) const {
    pattern_.visit_slots(slice_, [&](int side, Slot slot) {
      on_column(side, slot, values_at(&kept_[side][slot]), values_at(&now_[side][slot]));
    });
  }

  const Pattern& pattern_;
  const ChangeRules& rules_;
  Real tolerance_;
  const Weights<Real>& now_;
  const Weights<Real>& kept_;
  Index slice_;
  Values size_{};
  Values size_before_{};
  Values passed_over_{};
  Values floor_;
  Ints couplings_have_moved_;
  Ints is_fixed_;
  Doubles leak_before_;
  Doubles leak_;
  Doubles lumped_;
  Ints has_risen_;
  Ints has_fallen_;
};

/// Runs `kernel(weights, slice)` on each slice that has a flagged row.
template <class Kernel>
void for_flagged_slices(Matrix& matrix, const Flags& rows, Kernel kernel) {
  matrix.with_weights([&](auto& weights) {
    vectorised([&] {
      for (Index slice = 0; slice < matrix.pattern().slices(); ++slice) {
        if (any_of(widened(&rows[kSlice * slice]) > 0)) kernel(weights, slice);
      }
    });
  });
}

}  // namespace

void find_changes(const Matrix& now, const ChangeRules& rules, const Matrix& lagged, Flags& moved,
                  Flags& change) {
  std::ranges::fill(moved, 0);
  std::ranges::fill(change, 0);
  lagged.with_weights([&, leak = lagged.leaks().data()](const auto& kept) {
    vectorised([&] {
      for (Index slice = 0; slice < now.pattern().slices(); ++slice) {
        const SliceChange rows(now, rules, kept, leak, slice);
        const Ints bits = rows.bits();
        if (!any_of(bits > 0)) continue;
        const Ints of_leaks =
            (rows.has_switched() & kSwitched) | (rows.has_tightened() & kTightened);
        store(&moved[kSlice * slice], narrowed(bits | (of_leaks & ((bits & kMoved) > 0))));
        if (any_of((bits & kMoved) > 0)) store(&change[kSlice * slice], narrowed(rows.change()));
      }
    });
  });
}

void copy_changes(const Matrix& now, const ChangeRules& rules, const Flags& moved, Matrix& lagged) {
  for_flagged_slices(lagged, moved, [&, leak = lagged.leaks().data()](auto& kept, Index slice) {
    SliceChange(now, rules, kept, leak, slice).copy(kept, leak);
  });
}

Index count_rows(const Flags& flags, Index rows, int bits) {
  constexpr std::uint64_t kLowBits = 0x0101010101010101;
  constexpr std::uint64_t kAllButHighBits = 0x7F * kLowBits;
  Index count = 0;
  for (Index i = 0; i < rows; i += kSlice) {
    std::uint64_t eight = 0;
    std::memcpy(&eight, &flags[i], sizeof eight);
    // Any bit of a byte carries into its highest, and the product sums those.
    const std::uint64_t set =
        ((eight & (bits & 0x7F) * kLowBits) + kAllButHighBits) >> 7 & kLowBits;
    count += static_cast<Index>(set * kLowBits >> 56);
  }
  return count;
}

void flag_differences(const Matrix& now, const Matrix& lagged, Flags& moved) {
  lagged.with_weights([&](const auto& kept) {
    vectorised([&, &w = now.weights_like(kept)] {
      for (Index slice = 0; slice < now.pattern().slices(); ++slice) {
        Ints bits = widened(&moved[kSlice * slice]);
        now.pattern().visit_slots(slice, [&](int side, Slot at) {
          const Doubles gap = Doubles::from(&w[side][at]) - Doubles::from(&kept[side][at]);
          bits |= (magnitude(gap) > Doubles{}) & kMoved;
        });
        store(&moved[kSlice * slice], narrowed(bits));
      }
    });
  });
}

void copy_rows(const Matrix& now, const Flags& rows, Matrix& lagged) {
  for_flagged_slices(lagged, rows, [&, leak = lagged.leaks().data()](auto& kept, Index slice) {
    const Index i = kSlice * slice;
    const Ints is_copied = widened(&rows[i]) > 0;
    now.pattern().visit_slots(slice, [&, &w = now.weights_like(kept)](int side, Slot at) {
      choose(is_copied, Doubles::from(&w[side][at]), Doubles::from(&kept[side][at]))
          .store_to(&kept[side][at]);
    });
    choose(is_copied, Doubles::from(&now.leaks()[i]), Doubles::from(leak + i)).store_to(leak + i);
  });
}

}  // namespace cams
