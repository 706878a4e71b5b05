#include "solver/matrix/matrix.hpp"

#include <cmath>

#include "solver/machine/instructions.hpp"

namespace cams {
namespace {

/// Two couplings are the same if they differ by the rounding of a few single-precision operations,
/// or by what is lost in summing a row in double precision.
constexpr double kCouplingRounding = 2e-6;
constexpr double kRowRounding = 1e-13;

template <class Real>
bool differs_locally(const Pattern& pattern, const Coefficients<Real>& a) {
  const Triangle& lower = pattern.sides[kLower];
  const Triangle& upper = pattern.sides[kUpper];
  Ints unmatched{};  // upper couplings, less the lower ones that mirror them
  for (Index slice = 0; slice < pattern.slices(); ++slice) {
    const Doubles noise = kRowRounding * a.diagonals(pattern, slice);
    for (Index slot = lower.start[slice]; slot < lower.start[slice + 1]; slot += kSlice) {
      const Doubles weight = a.weights(kLower, slot);
      const Doubles mirror = Doubles::gathered(a.weight[kUpper].data(), &pattern.mirror[slot]);
      if (any_of(magnitude(weight - mirror) > kCouplingRounding * magnitude(weight) + noise)) {
        return true;
      }
      unmatched += (magnitude(mirror) > Doubles{}) &
                   (load<kSlice>(&pattern.mirror[slot]) < pattern.no_mirror());
    }
    for (Index slot = upper.start[slice]; slot < upper.start[slice + 1]; slot += kSlice) {
      unmatched -= (magnitude(a.weights(kUpper, slot)) > Doubles{}) &
                   (load<kSlice>(&upper.column[slot]) < pattern.size());
    }
  }
  // Between two separators both couplings are lower ones, and have been compared.
  for (Index k = 0; k < count_of(pattern.border); ++k) {
    const BorderSlot& at = pattern.border[k];
    if (a.weight[at.side][at.slot] != 0 && a.weight[kUpper][pattern.mirror_of_border(k)] == 0 &&
        at.side == kUpper) {
      return true;
    }
  }
  return sum_of(unmatched) != 0;
}

}  // namespace

Array<double> diagonals(const Matrix& matrix) {
  const Pattern& pattern = matrix.pattern();
  Array<double> result(pattern.nodes());
  std::fill(result.begin() + pattern.size(), result.end(), 0.0);
  matrix.visit([&](const auto& a) {
    vectorised([&] {
      for (Index slice = 0; slice < pattern.slices(); ++slice) {
        a.diagonals(pattern, slice).store_to(&result[kSlice * slice]);
      }
    });
  });
  return result;
}

bool is_symmetric(const Matrix& matrix) {
  bool differs = false;
  matrix.visit(
      [&](const auto& a) { vectorised([&] { differs = differs_locally(matrix.pattern(), a); }); });
  return !matrix.pattern().layout.any(differs);
}

Matrix mirrored(const Matrix& matrix) {
  const Pattern& pattern = matrix.pattern();
  Matrix result(pattern, matrix.precision());
  result.visit([&](auto& mirror) {
    const auto& a = matrix.like(mirror);
    std::ranges::fill(mirror.row_sum, 0);
    std::ranges::fill(mirror.weight[kUpper], 0);
    for (Index slot = 0, end = pattern.sides[kLower].slots(); slot < end; ++slot) {
      mirror.weight[kLower][slot] = a.weight[kUpper][pattern.mirror[slot]];
      mirror.weight[kUpper][pattern.mirror[slot]] = a.weight[kLower][slot];
    }
    for (Index k = 0; k < count_of(pattern.border); ++k) {
      const BorderSlot& at = pattern.border[k];
      mirror.weight[at.side][at.slot] = a.weight[kUpper][pattern.mirror_of_border(k)];
    }
  });
  return result;
}

double count_entries(const Matrix& matrix) {
  const Pattern& pattern = matrix.pattern();
  double count = 0;
  matrix.visit([&](const auto& a) {
    for (Index slice = 0; slice < pattern.slices(); ++slice) {
      Ints entries = magnitude(a.diagonals(pattern, slice)) > Doubles{};
      pattern.visit_slice(slice, [&](int side, Index slot) {
        entries += magnitude(a.weights(side, slot)) > Doubles{};
      });
      count -= sum_of(entries);
    }
  });
  return pattern.layout.sum(count);
}

}  // namespace cams
