#include "solver/plain_kernels.hpp"

#include <cmath>
#include <numeric>

namespace cams::test {
namespace {

void sum_over_ranks(Values& values) {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, values.data(), count_of(values), MPI_DOUBLE, MPI_SUM,
                          PETSC_COMM_WORLD));
}

Dense zeros(PetscInt rows, PetscInt columns) {
  return Dense(rows, Values(columns, 0.0));
}

/// ILU(0) in an order in which the separators of all ranks come last. The matrix must be too small
/// to use up a FillBudget.
struct PlainIlu {
  PlainIlu(const PlainLevel& given, Level kind)
      : level(given), lu(given.a), order(lu.size()), passes_fill(lu.size()) {
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](int i) { return level.in_separator[i]; });
    const auto is_much_wrong = [&](int i) {
      return wrong_signed_in(i) > 0.15 * (level.a[i][i] + wrong_signed_in(i));
    };
    takes_all_fill = 50 * std::ranges::count_if(order, is_much_wrong) > count_of(order);
    is_made_dominant = kind == Level::kCoarse && !takes_all_fill;
    for (const int i : order) leave_out_if_they_cancel(i);
    for (std::size_t place = 0; place < order.size(); ++place) eliminate(place);
  }

  [[nodiscard]] double wrong_signed_in(int i) const {
    double sum = 0;
    for (const int j : order) sum += j == i ? 0 : std::max(level.a[i][j], 0.0);
    return sum;
  }

  void leave_out_if_they_cancel(int i) {
    double sum = 0;
    double size = 0;
    for (const int j : order) {
      sum += level.rank[j] != level.rank[i] ? level.a[i][j] : 0;
      size += level.rank[j] != level.rank[i] ? std::abs(level.a[i][j]) : 0;
    }
    if (level.in_separator[i] != 0 || std::abs(sum) >= 0.25 * size) return;
    for (const int j : order) {
      if (level.rank[j] != level.rank[i]) lu[i][j] = lu[j][i] = 0;
    }
  }

  void eliminate(std::size_t place) {
    const int i = order[place];
    Values& row = lu[i];
    const double wrong_signed = wrong_signed_in(i);
    double dropped = 0;
    for (const int j : order) {
      if (level.in_separator[i] * level.in_separator[j] != 0 && level.rank[i] != level.rank[j]) {
        dropped += std::abs(std::exchange(row[j], 0));
      }
    }
    const double size = std::abs(row[i]) + wrong_signed;
    Values lost(row.size(), 0.0);
    for (std::size_t before = 0; before < place; ++before) {
      const int k = order[before];
      if (row[k] == 0) continue;
      const bool fills = passes_fill[k] && level.rank[k] == level.rank[i];
      for (const int j : std::span(order).subspan(before + 1)) {
        const double fill = row[k] / lu[k][k] * lu[k][j];
        const bool kept =
            j == i || (fills && level.stored[i][j] != 0 && level.rank[j] == level.rank[i]);
        kept ? row[j] -= fill : fills ? lost[j] += fill : dropped += std::abs(fill);
      }
    }
    for (const double fill : lost) dropped += std::abs(fill);
    const double least = is_made_dominant ? 2 * wrong_signed : std::min(dropped, 3 * wrong_signed);
    row[i] += takes_all_fill ? dropped : std::max(dropped - 0.2 * size, least);
    passes_fill[i] = !is_made_dominant && wrong_signed > 0.05 * size;
  }

  const PlainLevel& level;
  Dense lu;
  std::vector<int> order;
  std::vector<bool> passes_fill;
  bool takes_all_fill = false;
  bool is_made_dominant = false;
};

/// The entries of a row of P as they are gathered: the first six positive ones get a place.
struct Candidates {
  void add(int block, double weight) {
    auto at = std::ranges::find(entries, block, &Entry::second);
    if (at != entries.end()) {
      at->first += weight;
    } else if (weight > 0 && entries.size() < 6) {
      entries.emplace_back(weight, block);
    }
  }

  /// The four heaviest over 6%, scaled to a sum.
  void finish(double total) {
    std::ranges::sort(entries, std::greater{});
    const double floor = 0.06 * sum();
    entries.resize(std::min<std::size_t>(entries.size(), 4));
    std::erase_if(entries, [&](const Entry& entry) { return entry.first <= floor; });
    const double scale = total / sum();
    for (Entry& entry : entries) entry.first *= scale;
  }

  [[nodiscard]] double sum() const {
    double total = 0;
    for (const Entry& entry : entries) total += entry.first;
    return total;
  }

  using Entry = std::pair<double, int>;
  std::vector<Entry> entries;
};

}  // namespace

PlainLevel::PlainLevel(const Matrix& matrix) {
  const Pattern& pattern = matrix.pattern();
  const PetscInt total = pattern.layout.total();
  a = stored = zeros(total, total);
  rank = in_separator = Values(total, 0.0);
  matrix.visit([&](const auto& values) {
    for (Index k = 0; k < pattern.size(); ++k) {
      const PetscInt i = pattern.global_row(k);
      rank[i] = pattern.layout.rank();
      in_separator[i] = k >= kSlice * pattern.separator ? 1 : 0;
      a[i][i] = values.row_sum[k];
      pattern.visit_row(k, [&](int side, Index slot, Index j) {
        if (j == pattern.ground()) return;
        a[i][i] -= a[i][pattern.global_row(j)] = -values.weight[side][slot];
        stored[i][pattern.global_row(j)] = 1;
      });
    }
  });
  for (Dense* rows : {&a, &stored}) std::ranges::for_each(*rows, sum_over_ranks);
  sum_over_ranks(rank);
  sum_over_ranks(in_separator);
}

Values whole(const Layout& rows, const double* part) {
  Values all(rows.total(), 0.0);
  std::copy_n(part, rows.size(), all.begin() + rows.first());
  sum_over_ranks(all);
  return all;
}

Dense whole(const Prolongation& prolongation) {
  const Pattern& fine = prolongation.fine();
  Dense p = zeros(fine.layout.total(), prolongation.blocks().total());
  for (Index i = 0; i < fine.size(); ++i) {
    prolongation.visit_row(i, [&](Index c, float weight) {
      p[fine.global_row(i)][prolongation.global_column(c)] = weight;
    });
  }
  std::ranges::for_each(p, sum_over_ranks);
  return p;
}

Values plain_ilu_solve(const PlainLevel& level, Values b, Level kind) {
  const PlainIlu ilu(level, kind);
  const std::span order(ilu.order);
  const auto inverse = [&](int i) { return ilu.lu[i][i] == 0 ? 0 : 1 / ilu.lu[i][i]; };
  for (std::size_t place = 0; place < order.size(); ++place) {
    const int i = order[place];
    for (const int k : order.first(place)) b[i] -= ilu.lu[i][k] * b[k];
    b[i] *= inverse(i);
  }
  for (std::size_t place = order.size(); place > 0; --place) {
    const int i = order[place - 1];
    for (const int j : order.subspan(place)) b[i] -= ilu.lu[i][j] * b[j] * inverse(i);
  }
  return b;
}

Dense plain_smoothed_basis(const Dense& a, std::span<const Block> block, int blocks) {
  const int size = count_of(a);
  std::vector<Candidates> rows(size);
  std::vector<std::pair<int, int>> vertex(blocks, {-1, -1});
  for (int i = 0; i < size; ++i) {
    if (a[i][i] == 0) continue;
    double total = 0;
    if (block[i] >= 0) rows[i].entries = {{0, block[i]}};
    for (int j = 0; j < size; ++j) {
      if (j == i || a[i][j] == 0 || block[j] < 0) continue;
      rows[i].add(block[j], -a[i][j] / a[i][i]);
      total -= a[i][j] / a[i][i];
    }
    if (block[i] >= 0) {
      const double score = 0x1p14 * std::min(rows[i].entries[0].first, 1.0);
      vertex[block[i]] = std::max(vertex[block[i]], {static_cast<int>(std::lrint(score)), i});
    }
    rows[i].finish(total);
  }
  for (int c = 0; c < blocks; ++c) rows[vertex[c].second].entries = {{1, c}};
  Dense p = zeros(size, blocks);
  for (int i = 0; i < size; ++i) {
    if (a[i][i] != 0 && (block[i] < 0 || vertex[block[i]].second != i)) {
      double total = 0;
      for (Candidates::Entry& entry : rows[i].entries) entry.first = 0;
      for (int j = 0; j < size; ++j) {
        if (j == i || a[i][j] == 0) continue;
        for (const auto& [weight, c] : rows[j].entries) rows[i].add(c, -weight * a[i][j] / a[i][i]);
        total -= rows[j].sum() * a[i][j] / a[i][i];
      }
      rows[i].finish(total);
    }
    for (const auto& [weight, c] : rows[i].entries) p[i][c] = weight;
  }
  return p;
}

}  // namespace cams::test
