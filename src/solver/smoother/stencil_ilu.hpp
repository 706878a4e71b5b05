// ILU(0) of a stencil: M = (D - L) D^-1 (D - U), where L and U are the couplings themselves.
#pragma once

#include "solver/machine/instructions.hpp"
#include "solver/machine/lanes.hpp"
#include "solver/smoother/ilu.hpp"

namespace cams {

/// Solves x_k = t_k + c_k x_(k - Direction) within a register, in log2(lanes) steps. Afterwards the
/// solution is t + c * (the x just outside).
template <int Direction, class V, int Step = 1>
void scan_recurrence(V& t, V& c) {
  constexpr int kN = kLanesIn<V>;
  if constexpr (Step < kN) {
    // Each half of a group of 2 * Step lanes is solved; the later takes the last of the earlier.
    constexpr auto source = [](int k) {
      const int group = k / (2 * Step) * 2 * Step;
      const bool later = Direction > 0 ? k >= group + Step : k < group + Step;
      return later ? group + Step - (Direction > 0 ? 1 : 0) : kN + k;
    };
    t += c * shuffle(t, V{}, source);
    c *= shuffle(c, V{} + 1, source);
    scan_recurrence<Direction, V, 2 * Step>(t, c);
  }
}

template <class Real, class Stored, int Axes>
class StencilIlu final : public ApproximateInverse<Real> {
 public:
  StencilIlu(const Stencil<Stored>& stencil, Index size, Padded<Real> diagonal)
      : size_(size), inverse_pivot_(std::move(diagonal)) {
    for (int a = 0; a < Axes; ++a) {
      sides_.lower[a] = stencil.lower(a);
      sides_.upper[a] = stencil.upper(a);
      sides_.offset[a] = stencil.offset[a];
    }
    vectorised([&] { factor(); });
  }

  void solve(const Real* b, Real* x) const override { substitute<false>(sides_, b, x, nullptr); }
  void correct(Real* r, Real* x) const override { substitute<true>(sides_, r, r, x); }

  void solve_transposed(Real* x) const override {
    Sides mirrored = sides_;
    for (int a = 0; a < Axes; ++a) {
      mirrored.lower[a] = sides_.upper[a] - sides_.offset[a];
      mirrored.upper[a] = sides_.lower[a] + sides_.offset[a];
    }
    substitute<false>(mirrored, x, x, nullptr);
  }

  [[nodiscard]] std::size_t bytes() const override { return bytes_of(inverse_pivot_); }

 private:
  static constexpr int kN = kRegister<Real>;
  using V = Lanes<Real, kN>;

  struct Sides {
    std::array<const Stored*, Axes> lower;
    std::array<const Stored*, Axes> upper;
    std::array<Index, Axes> offset;
  };

  /// Only the coupling along the line is left to scalar code.
  void factor() {
    const Sides sides = sides_;
    Real* inverse = inverse_pivot_.data();
    const auto upper_except = [&](int axis, Index j) {
      V sum{};
      for (int a = 0; a < Axes; ++a) sum += a == axis ? V{} : load_as<Real, kN>(sides.upper[a] + j);
      return sum;
    };
    Real previous = 0;
    for (Index i = 0; i < size_; i += kN) {
      const V diagonal = load<kN>(inverse + i);
      V pivot = diagonal;
      V excess = -Real{kForMMatrices.harmless_fill} * diagonal;
      for (int a = 1; a < Axes; ++a) {
        const Index j = i - sides.offset[a];
        const V multiplier = load_as<Real, kN>(sides.lower[a] + i) * load<kN>(inverse + j);
        pivot -= multiplier * load_as<Real, kN>(sides.upper[a] + j);
        excess += multiplier * upper_except(a, j);
      }
      const V lower = load_as<Real, kN>(sides.lower[0] + i);
      const V upper = load_as<Real, kN>(sides.upper[0] + i - 1);
      std::array<std::array<Real, kN>, 5> terms;
      store(terms[0].data(), pivot);
      store(terms[1].data(), -lower * upper);
      store(terms[2].data(), pivot + excess);
      store(terms[3].data(), lower * (upper_except(0, i - 1) - upper));
      store(terms[4].data(), diagonal);
      for (int k = 0; k < kN; ++k) {
        const Real raised =
            std::max(terms[0][k] + terms[1][k] * previous, terms[2][k] + terms[3][k] * previous);
        inverse[i + k] = previous = invert_pivot(raised, terms[4][k]);
      }
    }
  }

  template <bool Accumulate>
  void substitute(const Sides& given, const Real* b, Real* y, Real* sum) const {
    vectorised([=, this] {
      const Sides sides = given;
      const Real* inverse_pivot = inverse_pivot_.data();
      const Index end = (size_ + kN - 1) / kN * kN;
      V outside{};
      for (Index i = 0; i < end; i += kN) {
        const V inverse = load<kN>(inverse_pivot + i);
        V t = load<kN>(b + i);
        for (int a = Axes - 1; a > 0; --a) {
          t += load_as<Real, kN>(sides.lower[a] + i) * load<kN>(y + i - sides.offset[a]);
        }
        store(y + i,
              advance<1>(t * inverse, load_as<Real, kN>(sides.lower[0] + i) * inverse, outside));
      }
      outside = V{};
      for (Index i = end - kN; i >= 0; i -= kN) {
        const V inverse = load<kN>(inverse_pivot + i);
        V t{};
        for (int a = Axes - 1; a > 0; --a) {
          t += load_as<Real, kN>(sides.upper[a] + i) * load<kN>(y + i + sides.offset[a]);
        }
        const V x = advance<-1>(load<kN>(y + i) + t * inverse,
                                load_as<Real, kN>(sides.upper[0] + i) * inverse, outside);
        store(y + i, x);
        if constexpr (Accumulate) store(sum + i, load<kN>(sum + i) + x);
      }
    });
  }

  /// Only one multiply-add a register waits for the register before.
  template <int Direction>
  static V advance(V t, V c, V& outside) {
    scan_recurrence<Direction>(t, c);
    constexpr auto last = [](int) { return Direction > 0 ? kN - 1 : 0; };
    const V x = t + c * outside;
    outside = shuffle(t, t, last) + shuffle(c, c, last) * outside;
    return x;
  }

  Index size_;
  Sides sides_{};
  Padded<Real> inverse_pivot_;
};

}  // namespace cams
