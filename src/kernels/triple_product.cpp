#include "kernels/triple_product.hpp"

#include <cmath>

#include "kernels/instructions.hpp"

namespace cams {
namespace {

/// A sum within this share of its terms is only rounding.
constexpr double kCancellation = 1e-13;
/// The entries of R by which prefetching leads: for a row's own values, and for its slice.
constexpr Index kAhead = 16;
constexpr Index kSliceAhead = 5;

[[gnu::noinline]] void resize(CoarseRows& rows, double entries) {
  fit(rows.column, static_cast<std::size_t>(entries));
  fit(rows.value, rows.column.size());
}

}  // namespace

TripleProduct::TripleProduct(const Prolongation& restriction, const Prolongation& prolongation,
                             Workspace* room)
    : r_(restriction),
      p_(prolongation),
      loan_(room ? std::make_unique<Workspace::Loan>(
                       *room, sizeof(double) * (kSpareColumns + p_.fine().nodes()) +
                                  sizeof(Index) *
                                      (kAhead + r_.entries_in_a_row() * Slot{r_.fine().size()}))
                 : nullptr),
      starts_(filled(kSpareColumns + restriction.columns() + 2, 0)),
      heads_(heads_of_slices(restriction.fine())),
      fine_(prolongation.fine().nodes(), loan_.get()),
      coarse_(prolongation.columns()) {
  const std::span<const Supports> parts(r_.row(0), Slot{r_.depth()} * r_.fine().size());
  Index* const next = starts_.data() + kSpareColumns + 1;
  for (const Supports& part : parts) {
    for (const Index c : part.column) ++next[c + 1];
  }
  // The spare columns all write to one place, at the end.
  std::fill(starts_.data(), next + 1, 0);
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  entries_ = {static_cast<std::size_t>(starts_.back() + kAhead), loan_.get()};
  Index* const entries = entries_.data();
  std::fill(starts_.data(), next, starts_.back());
  for (Index entry = 0; const Supports& part : parts) {
    for (const Index c : part.column) {
      entries[next[c]] = entry++;
      next[c] += c >= 0 ? 1 : 0;
    }
  }
  next[-1] = 0;
  std::fill_n(entries + starts_.back(), kAhead, 0);
}

template <int Depth, class Real>
std::span<const Index> TripleProduct::restrict_rows(const Matrix& matrix, const Weights<Real>& w,
                                                    Index row, double& row_sum) {
  Accumulator::Cursor result{};
  vectorised([&] {
    const RowWalk<Real> walk(matrix.pattern(), w, heads_.data());
    const double* const sums = matrix.row_sum.data();
    const Supports* const parts = r_.row(0);
    Accumulator::Cursor fine = fine_.start();
    double sum = 0;
    double terms = 0;
    const Index* entry = entries_.data() + starts_[kSpareColumns + row];
    for (const Index* end = entries_.data() + starts_[kSpareColumns + row + 1]; entry < end;
         ++entry) {
      // The rows of a basis function lie far apart in memory.
      const std::size_t later = static_cast<unsigned>(entry[kAhead]) / (Supports::kCount * Depth);
      prefetch(sums + later);
      walk.prefetch_head(later);
      walk.prefetch_slice(static_cast<unsigned>(entry[kSliceAhead]) / (Supports::kCount * Depth));
      const std::size_t part = static_cast<unsigned>(*entry) / Supports::kCount;
      const std::size_t i = part / Depth;
      const double share = parts[part].weight[static_cast<unsigned>(*entry) % Supports::kCount];
      double outflow = share * sums[i];
      sum += outflow;
      terms += std::abs(outflow);
      const auto add = [&](Slot j, const Real* weight) {
        const double flow = share * *weight;
        fine.add(j, -flow);
        prefetch(parts + Depth * j);
        outflow += flow;
      };
      walk.visit_row(i, add);
      fine.add(static_cast<Slot>(i), outflow);
    }
    row_sum = std::abs(sum) <= kCancellation * terms ? 0 : sum;
    result = fine;
  });
  return fine_.places(result);
}

template <bool IsNew, int Depth>
void TripleProduct::prolong_row(std::span<const Index> nodes, Accumulator::Cursor& result,
                                double& row_sum) {
  const Supports* const rows = p_.row(0);
  const Accumulator::Cursor fine = fine_.start();
  Accumulator::Cursor coarse = result;
  double lost = 0;
  for (const Slot j : nodes) {
    const double value = fine.take(j);
    float sum = -1;
    for (int d = 0; d < Depth; ++d) {
      const auto& [column, weight] = rows[Depth * j + d];
      const auto terms = Lanes<double, 4>{weight[0], weight[1], weight[2], weight[3]} * value;
      for (int m = 0; m < Supports::kCount; ++m) {
        IsNew ? coarse.add(column[m], terms[m]) : void(coarse.sum[column[m]] += terms[m]);
      }
      sum += sum_of(load<4>(weight.data()));
    }
    lost += value * sum;
  }
  row_sum += lost;
  result = coarse;
}

template <bool IsNew, class Real>
void TripleProduct::form_row(const Matrix& matrix, const Weights<Real>& w, Index row,
                             const CoarseRows* received, Index k, CoarseRows& result) {
  double row_sum = 0;
  const std::span<const Index> nodes = r_.depth() == 1 ? restrict_rows<1>(matrix, w, row, row_sum)
                                                       : restrict_rows<2>(matrix, w, row, row_sum);
  Accumulator::Cursor coarse = coarse_.start();
  const auto add = [&](Index column, double term) {
    IsNew ? coarse.add(column, term) : void(coarse.sum[column] += term);
  };
  const Index own = received ? row : kRowSum;
  if (IsNew && received) coarse.add(own, 0);
  p_.depth() == 1 ? prolong_row<IsNew, 1>(nodes, coarse, row_sum)
                  : prolong_row<IsNew, 2>(nodes, coarse, row_sum);
  for (PetscInt m = received ? received->start[k] : 0; received && m < received->start[k + 1];
       ++m) {
    const auto column = static_cast<Index>(received->column[m]);
    column == kRowSum ? void(row_sum += received->value[m]) : add(column, received->value[m]);
  }

  const PetscInt first = result.start[k];
  if (IsNew) {
    const std::span<const Index> columns = coarse_.places(coarse);
    const std::size_t end = first + columns.size() + (received ? 0 : 1);
    if (end > result.column.size()) resize(result, 1.5 * static_cast<double>(end));
    result.column[first] = own;
    std::ranges::copy(columns, result.column.data() + (end - columns.size()));
    result.start[k + 1] = static_cast<PetscInt>(end);
  }
  if (received) static_cast<void>(coarse.take(own));
  result.value[first] = row_sum;
  const PetscInt* const column = result.column.data();
  double* const value = result.value.data();
  for (PetscInt m = first + 1, end = result.start[k + 1]; m < end; ++m) {
    value[m] = coarse.take(static_cast<Index>(column[m]));
  }
}

template <class Real>
void TripleProduct::add_terms_of_row(const Matrix& matrix, const Weights<Real>& w, Index i,
                                     double sign, CoarseRows& own, std::array<double, 2>* terms) {
  Accumulator::Cursor coarse = coarse_.start();
  const auto add_row = [&](Index j, double factor) {
    float total = 0;
    for (const Supports& part : std::span(p_.row(j), p_.depth())) {
      const auto& weight = part.weight;
      const auto products = Lanes<double, 4>{weight[0], weight[1], weight[2], weight[3]} * factor;
      for (int m = 0; m < Supports::kCount; ++m) coarse.add(part.column[m], products[m]);
      total += (weight[0] + weight[1]) + (weight[2] + weight[3]);
    }
    return factor * (total - 1);
  };
  double sum = matrix.row_sum[i];
  double diagonal = sum;
  double size = 0;
  double size_of_sum = std::abs(sum);
  const auto add_to_sum = [&](double term) {
    sum += term;
    size_of_sum += std::abs(term);
  };
#pragma GCC unroll 2
  for (const int side : {kLower, kUpper}) {
    matrix.pattern().sides[side].visit_row(i, [&, weight = w[side].data()](Index j, Slot slot) {
      add_to_sum(add_row(j, -double{weight[slot]}));
      diagonal += weight[slot];
      size += std::abs(weight[slot]);
    });
  }
  add_to_sum(add_row(i, diagonal));

  const PetscInt* const column = own.column.data();
  double* const value = own.value.data();
  r_.visit_row(i, [&](Index k, float share) {
    if (k + 1 >= count_of(own.start) || share == 0) return;
    const double factor = sign * share;
    value[own.start[k]] += factor * sum;
    for (PetscInt m = own.start[k] + 1, end = own.start[k + 1]; m < end; ++m) {
      value[m] += factor * coarse.sum[column[m]];
    }
    terms[k][0] += std::abs(share) * (size + std::abs(diagonal));
    terms[k][1] += std::abs(share) * size_of_sum;
  });
  for (const Index place : coarse_.places(coarse)) static_cast<void>(coarse.take(place));
}

void TripleProduct::add_terms(const Matrix& matrix, const Flags& chosen, double sign,
                              CoarseRows& own, std::array<double, 2>* terms) {
  matrix.with_weights([&](const auto& w) {
    vectorised([&] {
      for (Index first = 0; first < matrix.pattern().size(); first += kSlice) {
        visit_lanes(widened(&chosen[first]) > 0,
                    [&](int lane) { add_terms_of_row(matrix, w, first + lane, sign, own, terms); });
      }
    });
  });
}

bool TripleProduct::form(const Matrix& matrix, Index first, Index count, const CoarseRows* received,
                         double most_entries, CoarseRows& result) {
  constexpr double kUsualEntries = 36;  // in a row
  constexpr double kLead = 0.25;
  result.start.resize(count + 1);
  resize(result, std::min(kUsualEntries * count, 2.0 * matrix.pattern().size()));
  bool fits = true;
  matrix.with_weights([&](const auto& w) {
    vectorised([&] {
      for (Index k = 0; k < count && fits; ++k) {
        form_row<true>(matrix, w, first + k, received, k, result);
        // Rows that run far ahead of their share soon show that the whole will not fit.
        const double share = kLead + (1 - kLead) * (k + 1) / count;
        fits = static_cast<double>(result.start[k + 1]) <= share * most_entries;
      }
    });
  });
  if (fits) resize(result, static_cast<double>(result.start.back()));
  return fits;
}

void TripleProduct::form_again(const Matrix& matrix, Index first, const CoarseRows* received,
                               const std::uint8_t* stale, CoarseRows& result) {
  matrix.with_weights([&](const auto& w) {
    vectorised([&] {
      for (Index k = 0; k + 1 < count_of(result.start); ++k) {
        if (stale[first + k]) form_row<false>(matrix, w, first + k, received, k, result);
      }
    });
  });
}

}  // namespace cams
