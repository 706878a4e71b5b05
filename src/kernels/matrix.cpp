#include "kernels/matrix.hpp"

#include <cmath>

#include "kernels/instructions.hpp"
#include "kernels/row_view.hpp"

namespace cams {
namespace {

/// Runs `kernel(weights, slice)` on each slice.
template <class Kernel>
void for_each_slice(const Matrix& matrix, Kernel kernel) {
  matrix.with_weights([&](const auto& w) {
    vectorised([&, slices = matrix.pattern().slices()] {
      for (Index slice = 0; slice < slices; ++slice) kernel(w, slice);
    });
  });
}

template <class Real>
Doubles sum_of_magnitudes(const Pattern& pattern, const Weights<Real>& w, Index slice) {
  Doubles sum;
  pattern.visit_slots(
      slice, [&](int side, Slot slot) { sum += magnitude(Doubles::from(&w[side][slot])); });
  return sum;
}

/// The mantissa, between 1 and 2, and zero for zero.
Doubles mantissa(const Doubles& values) {
  using Bits = Lanes<std::int64_t, kSlice / 2>;
  const auto of = [](const Doubles::Half& half) {
    constexpr std::int64_t kFraction = (std::int64_t{1} << 52) - 1;
    const Bits bits = (reinterpret_cast<Bits>(half) & kFraction) | std::bit_cast<std::int64_t>(1.0);
    return reinterpret_cast<Doubles::Half>(bits & reinterpret_cast<Bits>(half > 0));
  };
  return {of(values.low), of(values.high)};
}

}  // namespace

Matrix::Matrix(const Pattern& pattern, Precision precision)
    : row_sum(pattern.nodes()), pattern_(&pattern), border_weights_(2 * pattern.border.size()) {
  if (precision == Precision::kDouble) weights_.emplace<Weights<double>>();
  with_weights([&](auto& w) {
    for (const int side : {kLower, kUpper}) w[side].resize(pattern.weights(side));
    std::fill(w[kUpper].begin() + pattern.no_mirror(), w[kUpper].end(), 0);
  });
  std::fill(row_sum.begin() + pattern.size(), row_sum.end(), 0.0);
}

void Matrix::declare_symmetric(bool symmetric) {
  is_symmetric_ = symmetric;
  if (symmetric) return;
  const Pattern& pattern = *pattern_;
  pattern.find_mirrors();
  const Index count = count_of(pattern.border);
  double* const sent = border_weights_.data();
  with_weights([&](auto& w) {
    for (Index k = 0; k < count; ++k) sent[k] = w[pattern.border[k].side][pattern.border[k].slot];
    std::fill_n(sent + count, count, 0.0);
    pattern.mirrors().across_ranks.fetch(sent, sent + count);
    std::copy_n(sent + count, count, w[kUpper].begin() + pattern.mirror_of_border(0));
  });
}

void Matrix::restore_leaks() {
  if (leaks_in() == Side::kRows) return;
  const Pattern& pattern = *pattern_;
  // s_i = t_i + sum_j (w_ji - w_ij). A sum of a few floats is exact in double precision.
  double* const inflow = row_sum.data();
  std::ranges::fill(row_sum, 0.0);
  for_each_slice(*this, [&](const auto& w, Index slice) {
    pattern.visit_slice(slice, [&](int side, auto others, Slot slot) {
      others.add_to(inflow, Doubles::from(&w[side][slot]));
    });
  });
  pattern.add_ghosts_to_owners(inflow);
  for_each_slice(*this, [&](const auto& w, Index slice) {
    Doubles excess = Doubles::from(inflow + kSlice * slice);
    pattern.visit_slots(slice, [&](int side, Slot at) { excess -= Doubles::from(&w[side][at]); });
    const Ints is_coupled = sum_of_magnitudes(pattern, w, slice) > Doubles{};
    (Doubles::from(&column_sum_[kSlice * slice]) + where(is_coupled, excess))
        .store_to(inflow + kSlice * slice);
  });
}

void Matrix::make_unit_row(Index i) {
  with_weights([&](auto& w) {
    for (const int side : {kLower, kUpper}) {
      pattern_->sides[side].visit_row(i, [&](Index, Slot slot) { w[side][slot] = 0; });
    }
  });
  leaks()[i] = row_sum[i] = 1;
}

std::size_t Matrix::bytes() const {
  std::size_t total = bytes_of(row_sum, column_sum_);
  with_weights([&](const auto& w) { total += bytes_of(w[kLower], w[kUpper]); });
  return total;
}

void residual(const Matrix& matrix, const double* b, double* x, double* r) {
  matrix.pattern().fetch(x);
  matrix.with_weights([&](const auto& w) {
    vectorised([=, rows = RowView(matrix, w), slices = matrix.pattern().slices()] {
      for (Index slice = 0; slice < slices; ++slice) {
        rows.residual(slice, b, x).store_to(r + kSlice * slice);
      }
    });
  });
}

void transposed_residual(const Matrix& matrix, const double* b, const double* x, double* r) {
  const Pattern& pattern = matrix.pattern();
  if (r != b) std::copy_n(b, pattern.size(), r);
  std::fill(r + pattern.size(), r + pattern.nodes(), 0.0);
  for_each_slice(matrix, [&](const auto& w, Index slice) {
    const Run rows{kSlice * slice};
    const Doubles own = rows.of(x);
    Doubles outflow = rows.of(matrix.row_sum.data()) * own;
    pattern.visit_slice(slice, [&](int side, auto others, Slot slot) {
      const Doubles flow = Doubles::from(&w[side][slot]) * own;
      outflow += flow;
      others.add_to(r, flow);
    });
    rows.add_to(r, -outflow);
  });
  pattern.add_ghosts_to_owners(r);
}

void raise_towards_neighbours(const Matrix& matrix, double share, const double* d, double* v) {
  for_each_slice(matrix, [&](const auto& w, Index slice) {
    const Run rows{kSlice * slice};
    Doubles inflow;
    matrix.pattern().visit_slice(slice, [&](int side, auto others, Slot slot) {
      inflow += larger(Doubles::from(&w[side][slot]), Doubles{}) * others.of(v);
    });
    larger(share * inflow * inverse_or_zero(rows.of(d)), rows.of(v)).store_to(v + rows.first);
  });
}

void hang_rows(const Matrix& matrix, Side side, const double* d, double noise, Index* parent,
               double* ratio, const std::function<void(Index)>& hang) {
  const Pattern& pattern = matrix.pattern();
  for_each_slice(matrix, [&, mirror = pattern.mirrors().of_lower.data()](const auto& w,
                                                                         Index slice) {
    const Run rows{kSlice * slice};
    Ints root = rows.nodes();
    Ints is_left{};
    Doubles out;
    Doubles in;
    pattern.sides[kLower].view().visit_slice(slice, [&](auto others, Slot slot) {
      const Doubles there = Doubles::from(&w[kLower][slot]);
      const Doubles back = Doubles::gathered(w[kUpper].data(), mirror + slot);
      const Ints counts = (others.nodes() < pattern.size()) & (smaller(there, back) > Doubles{}) &
                          ~((there < noise * rows.of(d)) & (back < noise * others.of(d)));
      const Ints above = others.of(parent);
      is_left |= counts & (root != rows.nodes()) & (root != above);
      root = counts ? above : root;
      out += where(counts, side == Side::kRows ? there : back);
      in += where(counts, (side == Side::kRows ? back : there) * others.of(ratio));
    });
    is_left |= gather(parent, root) != root;
    const Ints hangs = ~is_left & (root != rows.nodes());
    store(parent + rows.first, hangs ? root : rows.nodes());
    choose(hangs, in / out, Doubles::all(1)).store_to(ratio + rows.first);
    visit_lanes(is_left, [&](int lane) { hang(rows[lane]); });
  });
}

void sum_magnitudes(const Matrix& matrix, double* sums) {
  for_each_slice(matrix, [&](const auto& w, Index slice) {
    sum_of_magnitudes(matrix.pattern(), w, slice).store_to(sums + kSlice * slice);
  });
}

void find_diagonal(const Matrix& matrix, double* diagonal) {
  for_each_slice(matrix, [&](const auto& w, Index slice) {
    Doubles sum = Doubles::from(&matrix.row_sum[kSlice * slice]);
    matrix.pattern().visit_slots(
        slice, [&](int side, Slot slot) { sum += Doubles::from(&w[side][slot]); });
    sum.store_to(diagonal + kSlice * slice);
  });
}

bool test_symmetry(const Matrix& matrix, double* couplings, double* work) {
  constexpr double kRounding = 1e-6;
  const Pattern& pattern = matrix.pattern();
  double* const difference = work;
  std::fill_n(difference, pattern.nodes(), 0.0);
  // Uniform coefficients give equal sums, so each is changed a little, by its row.
  for (Index i = 0; i < pattern.size(); ++i) couplings[i] *= 1 + (i * 0x9E3779B1U >> 22U) * 0x1p-14;
  pattern.fetch(couplings);
  const auto x_of = [&](auto rows) { return mantissa(rows.of(couplings)); };
  for_each_slice(matrix, [&](const auto& w, Index slice) {
    const Run rows{kSlice * slice};
    const Doubles own = x_of(rows);
    Doubles sum;
    pattern.visit_slice(slice, [&](int side, auto others, Slot slot) {
      const Doubles weight = Doubles::from(&w[side][slot]);
      sum -= weight * x_of(others);
      others.add_to(difference, weight * own);
    });
    rows.add_to(difference, sum);
  });
  pattern.add_ghosts_to_owners(difference);
  bool differs = false;
  for (Index i = 0; i < pattern.size(); ++i) {
    differs |= (couplings[i] > 0) & (std::abs(difference[i]) > kRounding * couplings[i]);
  }
  return !pattern.layout.any(differs);
}

double count_entries(const Matrix& matrix) {
  double count = 0;
  for_each_slice(matrix, [&](const auto& w, Index slice) {
    Ints entries{};
    matrix.pattern().visit_slots(slice, [&](int side, Slot slot) {
      entries -= magnitude(Doubles::from(&w[side][slot])) > Doubles{};
    });
    count += sum_of(entries - (entries > 0));
  });
  return matrix.pattern().layout.sum(count);
}

}  // namespace cams
