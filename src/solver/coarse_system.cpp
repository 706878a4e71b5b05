#include "solver/coarse_system.hpp"

#include <cmath>

#include "base/grouping.hpp"
#include "kernels/changes.hpp"
#include "parallel/numbering.hpp"

namespace cams {

bool CoarseSystem::form(const Matrix& matrix, double most_entries, Workspace* room) {
  const Layout& blocks = p_.blocks();
  const Index owned = blocks.size();
  TripleProduct product(r_, p_, room);
  if (blocks.any(!product.form(matrix, owned, r_.halo().size(), nullptr, most_entries, foreign_))) {
    return false;
  }
  announce();
  send_foreign_values();
  product.make_room(owned + count_of(ghosts_));
  if (blocks.any(!product.form(matrix, 0, owned, &received_, most_entries, own_))) return false;
  keep_sums();
  return true;
}

void CoarseSystem::announce() {
  constexpr Index kRowSum = TripleProduct::kRowSum;
  const Layout& blocks = p_.blocks();
  ghosts_ = p_.halo().rows();
  Array<Position> sent(foreign_.column.size());
  std::map<int, Index> counts;
  for (Index k = 0; k < r_.halo().size(); ++k) {
    const PetscInt row = r_.halo().rows()[k];
    counts[blocks.owner(row)] += static_cast<Index>(foreign_.start[k + 1] - foreign_.start[k]);
    for (PetscInt m = foreign_.start[k]; m < foreign_.start[k + 1]; ++m) {
      const auto c = static_cast<Index>(foreign_.column[m]);
      sent[m] = {row, c == kRowSum ? c : p_.global_column(c)};
    }
  }
  to_owners_ = route(blocks.comm(), counts);
  Array<Position> arrived(to_owners_.size());
  to_owners_.fetch(sent.data(), arrived.data());

  for (const Position& at : arrived)
    arrived_row_.push_back(static_cast<Index>(at.row - blocks.first()));
  Grouping by_row(count_of(arrived), blocks.size(), [&](Index m) { return arrived_row_[m]; });
  received_ = {Array<PetscInt>(by_row.start.size()), Array<PetscInt>(arrived.size()),
               filled(arrived.size(), 0.0)};
  std::ranges::copy(by_row.start, received_.start.begin());
  received_at_ = std::move(by_row.place);
  arrived_.resize(arrived.size());
  Numbering ghost_numbers(ghosts_);
  for (Index m = 0; m < count_of(arrived); ++m) {
    const PetscInt column = arrived[m].column;
    received_.column[received_at_[m]] = column == kRowSum ? column
                                        : blocks.owns(column)
                                            ? column - blocks.first()
                                            : blocks.size() + ghost_numbers.of(column);
  }
}

void CoarseSystem::send_foreign_values() {
  to_owners_.fetch(foreign_.value.data(), arrived_.data());
  for (Index m = 0; m < count_of(arrived_); ++m) {
    const double before = std::exchange(received_.value[received_at_[m]], arrived_[m]);
    if (!is_stale_.empty() && before != arrived_[m]) is_stale_[arrived_row_[m]] = 1;
  }
}

void CoarseSystem::keep_sums() {
  sums_.resize(p_.blocks().size());
  for (Index k = 0; k < count_of(sums_); ++k) sums_[k] = own_.value[own_.start[k]];
}

void CoarseSystem::restore_sums() {
  for (Index k = 0; k < count_of(sums_); ++k) own_.value[own_.start[k]] = sums_[k];
}

void CoarseSystem::prepare_updates() {
  product_.emplace(r_, p_).make_room(p_.blocks().size() + count_of(ghosts_));
  lumped_.resize(kSpareColumns + r_.columns());
  stale_flags_.resize(kSpareColumns + r_.columns());
  is_stale_ = std::span(stale_flags_).subspan(kSpareColumns);
  terms_ = filled(sums_.size(), std::array<double, 2>{});
}

void CoarseSystem::withdraw(const Matrix& matrix, const Flags& touched) {
  // Taking a row's terms out and putting them in costs three times its part in a whole product.
  constexpr double kCostOfTerms = 3;
  const Index size = matrix.pattern().size();
  const double terms = kCostOfTerms * count_rows(touched, size, ~0);
  if (terms >= size) return;
  r_.flag_columns(touched, is_stale_.data());
  withdrawal_ = Withdrawal::kFlaggedRows;
  const auto stale = static_cast<double>(std::ranges::count(is_stale_, 1));
  if (terms * count_of(is_stale_) >= size * stale) return;
  withdrawal_ = Withdrawal::kTookOutTerms;
  restore_sums();
  product_->add_terms(matrix, touched, -1, own_, terms_.data());
}

/// What is left where terms have cancelled is only their rounding, and would join sealed regions.
bool CoarseSystem::has_cancelled(Index k) const {
  constexpr double kLeastLeft = 1e-12;
  const auto is_noise = [](double value, double terms) {
    return value != 0 && std::abs(value) < kLeastLeft * terms;
  };
  bool result = is_noise(own_.value[own_.start[k]], terms_[k][1]);
  for (PetscInt m = own_.start[k] + 1; m < own_.start[k + 1]; ++m) {
    result |= is_noise(own_.value[m], terms_[k][0]);
  }
  return result;
}

void CoarseSystem::form_again(const Matrix& matrix, const Flags& touched) {
  const Index owned = p_.blocks().size();
  if (withdrawal_ == Withdrawal::kNothing) r_.flag_columns(touched, is_stale_.data());
  if (std::exchange(withdrawal_, Withdrawal::kNothing) == Withdrawal::kTookOutTerms) {
    product_->add_terms(matrix, touched, 1, own_, terms_.data());
    for (Index k = 0; k < owned; ++k) is_stale_[k] = is_stale_[k] && has_cancelled(k) ? 1 : 0;
  } else {
    restore_sums();
  }
  product_->form_again(matrix, owned, nullptr, is_stale_.data(), foreign_);
  send_foreign_values();
  product_->form_again(matrix, 0, &received_, is_stale_.data(), own_);
  for (Index k = 0; k < owned; ++k) terms_[k] = is_stale_[k] ? std::array<double, 2>{} : terms_[k];
  keep_sums();
}

void CoarseSystem::lump(const double* storage) {
  double* const lumped = lumped_.data() + kSpareColumns;
  r_.restrict_to(storage, lumped);
  for (Index k = 0; k < count_of(sums_); ++k) {
    const double sum = sums_[k] + lumped[k];
    own_.value[own_.start[k]] = std::abs(sum) > 1e-13 * std::abs(lumped[k]) ? sum : 0;
  }
}

}  // namespace cams
