#include "kernels/row_summary.hpp"

#include <limits>

#include "kernels/instructions.hpp"

namespace cams {
namespace {

Doubles steep_part(const Doubles& share) {
  return larger(share - Doubles::all(kSteep), Doubles{});
}

}  // namespace

RowSummary summarise_rows(const Matrix& matrix, const RowTotals& totals, double largest_diagonal,
                          double allowance) {
  constexpr double kRounding = 8 * std::numeric_limits<double>::epsilon();
  RowSummary result;
  vectorised([&] {
    const Doubles zero;
    const Doubles one = Doubles::all(1);
    const Doubles largest = Doubles::all(largest_diagonal);
    std::array<Ints, 6> counts{};
    std::array<Doubles, 8> shares;
    for (Index i = 0, size = matrix.pattern().size(); i < size; i += kSlice) {
      const Doubles diagonal = Doubles::from(totals.diagonal + i);
      const Doubles couplings = Doubles::from(totals.couplings + i);
      const Doubles d = magnitude(diagonal);
      const Ints coupled = couplings > zero;
      const Ints has_diagonal = d > zero;
      const Ints finite = d + couplings < Doubles::all(std::numeric_limits<double>::max());
      std::array<Doubles, 2> sums{Doubles::from(&matrix.row_sum[i])};
      sums[1] = sums[0];
      if (totals.column_sum) {
        const Doubles sum = Doubles::from(totals.column_sum + i);
        sums[1] = choose(coupled, where(magnitude(sum) > kRounding * (d + couplings), sum), one);
        sums[1].store_to(totals.column_sum + i);
      }
      counts[0] -= coupled;
      counts[1] -= ~coupled & ~has_diagonal & finite;
      counts[2] -= ~finite | (coupled & ~has_diagonal);
      counts[3] -= coupled & ((d > largest) | (d * largest < one));
      const Doubles inverse = where(coupled & has_diagonal, one / d);
      const Doubles wrong = 0.5 * inverse * (couplings - diagonal + sums[0]);
      shares[0] += smaller(wrong, one);
      shares[1] += smaller(inverse * magnitude(sums[0] - sums[1]), one);
      for (int k = 0; k < 2; ++k) {
        const Doubles negative = -inverse * sums[k];
        shares[2 + k] += smaller(larger(negative, zero), one);
        shares[4 + k] +=
            smaller(larger(negative - 2.0 * wrong - Doubles::all(allowance), zero), one);
        shares[6 + k] += steep_part(smaller(negative, one));
        counts[4 + k] -=
            coupled & ((sums[k] < -diagonal) | (couplings > kMostCouplings * diagonal));
      }
    }
    const auto count = [&](int k) { return static_cast<double>(sum_of(counts[k])); };
    const auto share = [&](int k) { return sum_of(shares[k]); };
    result = {count(0),
              count(1),
              count(2),
              count(3),
              share(0),
              share(1),
              {share(2), share(3)},
              {share(4), share(5)},
              {share(6), share(7)},
              {count(4), count(5)}};
  });
  return result;
}

std::array<double, 2> sum_negative_shares(const Matrix& matrix, const RowTotals& totals,
                                          const double* v, const double* r) {
  std::array<double, 2> result{};
  vectorised([&] {
    Doubles all;
    Doubles steep;
    for (Run rows{0}; rows.first < matrix.pattern().size(); rows.first += kSlice) {
      const Doubles share = where(rows.of(totals.couplings) > Doubles{},
                                  rows.of(r) / magnitude(rows.of(totals.diagonal) * rows.of(v)));
      const Doubles counted = smaller(larger(Doubles{}, share), Doubles::all(1));
      all += counted;
      steep += steep_part(counted);
    }
    result = {sum_of(all), sum_of(steep)};
  });
  return result;
}

void leave_out_leaks(const Matrix& matrix, const RowTotals& totals, const double* v, double* r) {
  vectorised([&] {
    for (Run rows{0}; rows.first < matrix.pattern().size(); rows.first += kSlice) {
      const Doubles leak = larger(rows.of(matrix.leaks().data()), Doubles{});
      where(rows.of(totals.couplings) > Doubles{}, rows.of(r) + leak * rows.of(v))
          .store_to(r + rows.first);
    }
  });
}

}  // namespace cams
