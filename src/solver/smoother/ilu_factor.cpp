#include <cmath>
#include <unordered_map>

#include "solver/machine/instructions.hpp"
#include "solver/smoother/ilu.hpp"

namespace cams {
namespace {

/// ILU(0) overshoots by as much as the fill that it drops, so some of that goes to the pivots.
struct PivotConstants {
  /// An M-matrix bears fill up to this share of the diagonal, and smooth coefficients have no more.
  double harmless_fill = 0.2;
  /// Couplings of the wrong sign may make the factors unstable. Fill counts in full (Ajiz and
  /// Jennings) up to this multiple of them.
  double per_wrong_sign = 1;
  double least_pivot = 1e-14;  // as a share of the diagonal; below it, the block is singular
  /// On an M-matrix, fill that changes couplings gains next to nothing, and costs ten times the
  /// rest. A row passes fill on only if its couplings of the wrong sign make up this share of its
  /// diagonal.
  double wrong_sign_to_fill = 0.05;
  /// A longer row does not either, since the cost grows with the square of the length.
  Index longest_row = 96;
  /// A row's couplings to other ranks cancel if they add up to less than this share of their
  /// magnitudes.
  double cancelling = 0.25;
};
constexpr PivotConstants kPivots;

template <class Real>
class Elimination {
 public:
  /// `changed` gets a copy of the couplings as soon as one of them changes.
  Elimination(const Pattern& pattern, const Coefficients<Real>& a, Coefficients<Real>& changed,
              double* inverse_pivot, std::uint8_t* apart)
      : pattern_(pattern),
        a_(a),
        factors_(changed),
        inverse_pivot_(inverse_pivot),
        apart_(apart),
        lower_weight_(a.weight[kLower].data()),
        upper_weight_(a.weight[kUpper].data()),
        upper_sum_(pattern.nodes()) {
    std::fill(upper_sum_.begin() + pattern.size(), upper_sum_.end(), 0);
    std::fill(inverse_pivot + pattern.size(), inverse_pivot + pattern.nodes(), 0);
  }

  void run() {
    std::fill_n(apart_, pattern_.slices(), 0);
    if (pattern_.layout.ranks() > 1) leave_out_at_borders();
    eliminate_slices(0, pattern_.separator);
    if (pattern_.layout.ranks() > 1) {
      pattern_.fetch(inverse_pivot_);
      pattern_.fetch(upper_sum_.data());
      for (const Index g : pattern_.late_ghosts) inverse_pivot_[g] = upper_sum_[g] = 0;
    }
    eliminate_slices(pattern_.separator, pattern_.slices());
  }

 private:
  /// What elimination takes from a diagonal entry, and the magnitude of the fill that it drops.
  template <class Value>
  struct Outcome {
    Value taken{};
    Value dropped{};
  };

  /// Collective. No fill passes between ranks, and without it couplings that cancel, as those of
  /// flat elements do, would upset the balance of their rows. M is better off without them.
  void leave_out_at_borders() {
    std::unordered_map<Index, std::pair<double, double>> sums;
    for (const BorderSlot& at : pattern_.border) {
      if (at.side == kLower) continue;
      auto& [sum, size] = sums[at.row];
      sum += a_.weight[kUpper][at.slot];
      size += std::abs(a_.weight[kUpper][at.slot]);
    }
    auto cancels = filled<std::uint8_t>(pattern_.nodes(), 0);
    for (const auto& [row, sum] : sums) {
      cancels[row] = std::abs(sum.first) < kPivots.cancelling * sum.second ? 1 : 0;
    }
    pattern_.fetch(cancels.data());
    for (const BorderSlot& at : pattern_.border) {
      const Index ghost = pattern_.sides[at.side].column[at.slot];
      const bool is_upper = at.side == kUpper;
      if (cancels[is_upper ? at.row : ghost]) {
        if (row_.empty()) begin_to_fill();
        factors_.weight[at.side][at.slot] = 0;
      } else if (!is_upper || std::ranges::binary_search(pattern_.late_ghosts, ghost)) {
        continue;
      }
      apart_[at.row / kSlice] = 1;
    }
  }

  void eliminate_slices(Index first, Index end) {
    vectorised([&] {
      for (Index slice = first; slice < end; ++slice) eliminate_slice(slice);
    });
  }

  void eliminate_slice(Index slice) {
    Doubles diagonal = a_.row_sums(slice);
    Doubles wrong_signed;
    pattern_.visit_slice(slice, [&](int side, Index slot) {
      diagonal += a_.weights(side, slot);
      wrong_signed += larger(-a_.weights(side, slot), Doubles{});
    });
    Ints fills_in{};
    Outcome<Doubles> outcome = without_fill(slice, fills_in);
    if (any_of(fills_in)) add_rows_with_fill(slice, fills_in, outcome);

    if (slice >= pattern_.separator) outcome.dropped += left_out(slice);

    const Doubles size = magnitude(diagonal) + wrong_signed;
    const Doubles raise = larger(outcome.dropped - kPivots.harmless_fill * size,
                                 smaller(outcome.dropped, kPivots.per_wrong_sign * wrong_signed));
    Doubles pivot = diagonal - outcome.taken + raise;
    pivot = choose(pivot > kPivots.least_pivot * size, pivot, size);
    where(size > Doubles{}, Doubles::all(1) / pivot).store_to(inverse_pivot_ + kSlice * slice);

    Doubles sum;
    Ints length{};
    const Triangle& upper = pattern_.sides[kUpper];
    for (Index slot = upper.start[slice]; slot < upper.start[slice + 1]; slot += kSlice) {
      sum += magnitude(Doubles::from(upper_weight_ + slot));
      length -= load<kSlice>(&upper.column[slot]) != pattern_.ground();
    }
    const Ints fills =
        (wrong_signed > kPivots.wrong_sign_to_fill * size) & (length <= kPivots.longest_row);
    choose(fills, -sum, sum).store_to(&upper_sum_[kSlice * slice]);
  }

  /// The magnitude of the couplings to other separators.
  [[nodiscard]] Doubles left_out(Index slice) const {
    const Triangle& lower = pattern_.sides[kLower];
    Doubles sum;
    for (Index slot = lower.start[slice]; slot < lower.start[slice + 1]; slot += kSlice) {
      const Ints used = Doubles::gathered(inverse_pivot_, &lower.column[slot]) > Doubles{};
      sum += where(~used, magnitude(a_.weights(kLower, slot)));
    }
    return sum;
  }

  [[nodiscard]] Outcome<Doubles> without_fill(Index slice, Ints& fills_in) const {
    const Triangle& lower = pattern_.sides[kLower];
    Outcome<Doubles> outcome;
    for (Index slot = lower.start[slice]; slot < lower.start[slice + 1]; slot += kSlice) {
      const Index* column = &lower.column[slot];
      const Doubles multiplier =
          Doubles::from(lower_weight_ + slot) * Doubles::gathered(inverse_pivot_, column);
      const Doubles back = Doubles::gathered(upper_weight_, &pattern_.mirror[slot]);
      outcome.taken += multiplier * back;
      const Doubles sum = Doubles::gathered(upper_sum_.data(), column);
      outcome.dropped += magnitude(multiplier) * (magnitude(sum) - magnitude(back));
      fills_in |= sum < Doubles{};
    }
    outcome.dropped = larger(outcome.dropped, Doubles{});
    return outcome;
  }

  void add_rows_with_fill(Index slice, const Ints& rows, Outcome<Doubles>& outcome) {
    if (row_.empty()) begin_to_fill();
    apart_[slice] = 1;
    std::array<double, kSlice> taken{};
    std::array<double, kSlice> dropped{};
    outcome.taken.store_to(taken.data());
    outcome.dropped.store_to(dropped.data());
    for (Index lane = 0; lane < kSlice; ++lane) {
      if (!rows[lane]) continue;
      const Outcome<double> own = with_fill(kSlice * slice + lane);
      taken[lane] = own.taken;
      dropped[lane] = own.dropped;
    }
    outcome = {Doubles::from(taken.data()), Doubles::from(dropped.data())};
  }

  [[gnu::noinline]] void begin_to_fill() {
    row_ = filled(pattern_.nodes(), 0.0);
    for (const int side : {kLower, kUpper}) {
      factors_.weight[side].resize(a_.weight[side].size());
      std::ranges::copy(a_.weight[side], factors_.weight[side].begin());
    }
    lower_weight_ = factors_.weight[kLower].data();
    upper_weight_ = factors_.weight[kUpper].data();
  }

  /// Sums all fill in a full-length row, and then sorts out what the pattern keeps.
  Outcome<double> with_fill(Index i) {
    const Triangle& lower = pattern_.sides[kLower];
    const Triangle& upper = pattern_.sides[kUpper];
    const Index* const upper_column = upper.column.data();
    const Real* const upper_weight = upper_weight_;
    const Index size = pattern_.size();
    double* const row = row_.data();
    Outcome<double> outcome;
    // Rounding a coupling must not change the row's sum, which is all that a sealed region has.
    const auto keep = [&](Real& weight, Index j) {
      const double exact = weight + std::exchange(row[j], 0);
      weight = static_cast<Real>(exact);
      outcome.taken += exact - weight;
    };
    const auto fills = [&](Index k) { return k < size && upper_sum_[k] < 0; };
    Index end = lower.first(i);
    for (; end < lower.end(i) && lower.column[end] != pattern_.ground(); end += kSlice) {
      const Index k = lower.column[end];
      if (k < size) keep(factors_.weight[kLower][end], k);
      const double multiplier = factors_.weight[kLower][end] * inverse_pivot_[k];
      if (fills(k)) {
        for (Index at = upper.first(k), last = upper.end(k); at < last; at += kSlice) {
          row[upper_column[at]] += multiplier * upper_weight[at];
        }
      } else {
        const double back = upper_weight[pattern_.mirror[end]];
        outcome.taken += multiplier * back;
        outcome.dropped +=
            std::abs(multiplier) * std::max(std::abs(upper_sum_[k]) - std::abs(back), 0.0);
      }
    }
    outcome.taken += std::exchange(row[i], 0);
    // The other rank must see a coupling to a ghost as this one does, so it stays as it is.
    for (Index at = upper.first(i); at < upper.end(i) && upper_column[at] < size; at += kSlice) {
      keep(factors_.weight[kUpper][at], upper_column[at]);
    }
    for (Index slot = lower.first(i); slot < end; slot += kSlice) {
      const Index k = lower.column[slot];
      if (!fills(k)) continue;
      double dropped = 0;
      for (Index at = upper.first(k), last = upper.end(k); at < last; at += kSlice) {
        dropped += std::abs(std::exchange(row[upper_column[at]], 0));
      }
      outcome.dropped += dropped;
    }
    return outcome;
  }

  const Pattern& pattern_;
  const Coefficients<Real>& a_;
  Coefficients<Real>& factors_;
  double* inverse_pivot_;
  std::uint8_t* apart_;
  const Real* lower_weight_;
  const Real* upper_weight_;
  Array<Real> upper_sum_;  // of the magnitudes in each row of U; negated if the row passes fill on
  Array<double> row_;      // zero between rows
};

}  // namespace

void Ilu::factor(const Matrix& matrix) {
  const Pattern& pattern = matrix.pattern();
  matrix_ = &matrix;
  inverse_pivot_.resize(pattern.nodes());
  apart_.resize(pattern.slices());
  matrix.visit([&]<class Real>(const Coefficients<Real>& a) {
    auto& changed = std::get<Coefficients<Real>>(changed_);
    for (Array<Real>& weights : changed.weight) weights.clear();
    Elimination(pattern, a, changed, inverse_pivot_.data(), apart_.data()).run();
  });
}

}  // namespace cams
