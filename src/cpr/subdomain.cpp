#include "cpr/subdomain.hpp"

namespace cams::cpr {

Subdomain::Subdomain(const Structure& structure, const std::vector<int>& ranks)
    : structure_(structure) {
  if (!structure.cells.any(!ranks.empty())) return;
  pick_blocks(ranks);
  plan_shipments(ranks);
  join_patterns();
  const std::size_t area = structure.block_size * structure.block_size;
  outbox_.resize(blocks_.sent() * area);
  inbox_.resize(blocks_.received() * area);
  picked_.resize(picks_.longest_row() * area);
}

void Subdomain::pick_blocks(const std::vector<int>& ranks) {
  const Layout& cells = structure_.cells;
  const Pattern& own = structure_.own;
  const Pattern& other = structure_.other;
  for (Index i = 0; i < cells.size(); ++i) {
    bool changed = ranks[i] != cells.rank();
    const auto pick_ghosts = [&](bool below) {
      for (PetscInt k = 0; k < other.length(i); ++k) {
        const PetscInt ghost = other.column[other.start[i] + k];
        if ((structure_.ghosts[ghost] < cells.first()) != below) continue;
        if (ranks[cells.size() + ghost] != ranks[i]) continue;
        picks_.column.push_back(-1 - k);
        changed = true;
      }
    };
    pick_ghosts(true);
    for (PetscInt k = 0; k < own.length(i); ++k) {
      const bool together = ranks[own.column[own.start[i] + k]] == ranks[i];
      if (together) picks_.column.push_back(k);
      changed |= !together;
    }
    pick_ghosts(false);
    if (!changed) picks_.column.resize(picks_.start.back());
    picks_.start.push_back(count_of(picks_.column));
  }
}

void Subdomain::plan_shipments(const std::vector<int>& ranks) {
  const Layout& cells = structure_.cells;
  std::vector<int> cell_counts(cells.ranks(), 0);
  std::vector<int> block_counts(cells.ranks(), 0);
  std::vector<Index> staying;
  for (Index i = 0; i < cells.size(); ++i) {
    (ranks[i] == cells.rank() ? staying : leaving_).push_back(i);
  }
  std::ranges::stable_sort(leaving_, {}, [&](Index i) { return ranks[i]; });
  for (const Index i : leaving_) {
    ++cell_counts[ranks[i]];
    block_counts[ranks[i]] += static_cast<int>(picks_.length(i));
  }
  cells_ = Shipment(cells, cell_counts, count_of(staying));
  blocks_ = Shipment(cells, block_counts);

  origins_.assign(staying.size() + guests(), -1);
  std::ranges::copy(staying, origins_.begin() + cells_.from_below());
  places_.resize(cells.size());
  for (Index k = 0; k < count_of(staying); ++k) places_[staying[k]] = cells_.from_below() + k;
  for (Index k = 0; k < count_of(leaving_); ++k) places_[leaving_[k]] = count_of(origins_) + k;
}

PetscInt Subdomain::global_column(Index cell, PetscInt pick) const {
  const auto& [block_size, cells, own, other, ghosts, border] = structure_;
  return pick >= 0 ? cells.first() + own.column[own.start[cell] + pick]
                   : ghosts[other.column[other.start[cell] - 1 - pick]];
}

void Subdomain::join_patterns() {
  const Layout& cells = structure_.cells;
  std::vector<PetscInt> sent_numbers;
  std::vector<PetscInt> sent_lengths;
  std::vector<PetscInt> sent_columns;
  for (const Index i : leaving_) {
    sent_numbers.push_back(cells.first() + i);
    sent_lengths.push_back(picks_.length(i));
    for (const PetscInt pick : picks_.row(i)) sent_columns.push_back(global_column(i, pick));
  }
  const Index rows = count_of(origins_);
  std::vector<PetscInt> numbers(rows);
  std::vector<PetscInt> lengths(rows);
  std::vector<PetscInt> columns(blocks_.received());
  for (Index row = 0; row < rows; ++row) numbers[row] = cells.first() + origins_[row];
  cells_.deliver(sent_numbers.data(), numbers.data());
  cells_.deliver(sent_lengths.data(), lengths.data());
  blocks_.deliver(sent_columns.data(), columns.data());

  const auto append = [&](PetscInt number) {
    pattern_.column.push_back(cells.owns(number)
                                  ? places_[number - cells.first()]
                                  : std::ranges::lower_bound(numbers, number) - numbers.begin());
  };
  pattern_.column.reserve(structure_.own.column.size() + columns.size());
  auto next = columns.begin();
  for (Index row = 0; row < rows; ++row) {
    const Index i = origins_[row];
    if (i < 0) {
      next = std::ranges::for_each_n(next, lengths[row], append).in;
    } else if (picks_.length(i) > 0) {
      for (const PetscInt pick : picks_.row(i)) append(global_column(i, pick));
    } else {
      for (const PetscInt j : structure_.own.row(i)) pattern_.column.push_back(places_[j]);
    }
    pattern_.start.push_back(count_of(pattern_.column));
  }
}

std::size_t Subdomain::bytes() const {
  return picks_.bytes() + pattern_.bytes() + sizeof(double) * (outbox_.size() + inbox_.size()) +
         sizeof(Index) * (leaving_.size() + places_.size() + origins_.size());
}

double* Subdomain::copy_picks(const Jacobian& jacobian, Index cell, double* to) const {
  const AnyBlockSize n{structure_.block_size};
  const BlockRow own = jacobian.own().row(n, structure_.own, cell);
  const BlockRow other = jacobian.other().row(n, structure_.other, cell);
  for (const PetscInt pick : picks_.row(cell)) {
    const BlockRow& from = pick >= 0 ? own : other;
    const PetscInt block = pick >= 0 ? pick : -1 - pick;
    for (int c = 0; c < n; ++c) {
      for (int r = 0; r < n; ++r) *to++ = from(block, r, c);
    }
  }
  return to;
}

void Subdomain::fetch_rows(const Jacobian& jacobian) {
  double* next = outbox_.data();
  for (const Index i : leaving_) next = copy_picks(jacobian, i, next);
  blocks_.deliver(outbox_.data(), inbox_.data(), structure_.block_size * structure_.block_size);
}

const double* Subdomain::changed_row(const Jacobian& jacobian, Index row) {
  if (origins_[row] >= 0) {
    copy_picks(jacobian, origins_[row], picked_.data());
    return picked_.data();
  }
  // The guests from higher ranks end both the pattern and the inbox.
  const std::ptrdiff_t block =
      row < cells_.from_below()
          ? pattern_.start[row]
          : blocks_.received() - (pattern_.start.back() - pattern_.start[row]);
  return inbox_.data() + block * structure_.block_size * structure_.block_size;
}

void Subdomain::gather(double* vector) {
  const int width = padded_length(structure_.block_size);
  cells_.deliver(vector + origins_.size() * width, vector, width);
}

void Subdomain::scatter(double* vector) {
  const int width = padded_length(structure_.block_size);
  cells_.send_back(vector, vector + origins_.size() * width, width);
}

}  // namespace cams::cpr
