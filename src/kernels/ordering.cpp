#include "kernels/ordering.hpp"

#include <cmath>
#include <limits>

#include "kernels/instructions.hpp"
#include "kernels/slicer.hpp"
#include "kernels/sorting_window.hpp"

namespace cams {
namespace {

/// Ranks hold thin slabs if this share of the rows that touch a higher rank touch a lower one too,
/// as in a slab of under two layers.
constexpr double kThinSlabs = 0.25;
constexpr Index kNoLimit = std::numeric_limits<Index>::max();

/// Whether a rank eliminates its side of a cut before the other. The higher one does, which leaves
/// each rank's own order as it is. But the separators of thin slabs would then touch, and lose
/// their couplings, so such ranks alternate.
bool goes_first(int rank, int other, bool thin) {
  const int differs = rank ^ other;
  return thin ? (rank & differs & -differs) != 0 : rank > other;
}

/// A rank that starts beside a separator makes fill along it. Of two ranks neither has to, if the
/// second starts from its far end, as in a twisted factorisation. Among more ranks that would mend
/// only one cut, which gains nothing.
bool works_backwards(const Layout& layout) {
  return layout.ranks_with_rows() == 2 && layout.first() > 0;
}

/// Each level leaves about half a slice empty. A square grid with nine points has 3 sqrt(n) levels.
Index most_levels(Index rows, Ordering::GivenOrder order) {
  const double roots = order == Ordering::GivenOrder::kMatters ? 4 : 0.5;
  return static_cast<Index>(rows / 128.0 + roots * std::sqrt(rows)) + 1;
}

}  // namespace

class Ordering::Builder {
 public:
  Builder(Ordering& ordering, const Rows& rows, GivenOrder order)
      : result_(ordering),
        pattern_(ordering.pattern_),
        place_(ordering.place_),
        rows_(rows),
        order_(order),
        given_halo_(rows.layout, {rows.ghosts.begin(), rows.ghosts.end()}) {
    for (Index i = 0; i < rows.size(); ++i) {
      result_.longest_row_ = std::max(result_.longest_row_, rows.length(i));
    }
    if (rows.layout.ranks() > 1) find_separator();
  }

  /// Collective. False if two coupled rows have come to share a slice. That takes a limit on the
  /// levels, and a coupling that is stored in one direction only.
  bool build(Index most_levels) {
    place_rows(most_levels);
    pattern_.layout = Layout::from_local_size(rows_.layout.comm(), count_of(result_.source_));
    if (rows_.layout.ranks() > 1) number_ghosts();
    Slicer slicer(pattern_, result_.positions_, rows_, result_.longest_row_);
    vectorised([&] {
      for (Index slice = 0; slice < pattern_.slices(); ++slice) {
        prefetch_rows(slice + 3);
        slicer.add(slice, &result_.source_[kSlice * slice], place_.data());
      }
    });
    result_.widest_slice_ = slicer.finish();
    return !rows_.layout.any(slicer.has_coupling_within_slice());
  }

 private:
  /// The given rows of a slice lie far apart in memory.
  void prefetch_rows(Index slice) const {
    if (slice >= pattern_.slices()) return;
    for (const Index i : std::span(&result_.source_[kSlice * slice], kSlice)) {
      prefetch(rows_.main.column + rows_.main.start[std::max(i, 0) + result_.fresh_end()]);
    }
  }

  /// A row waits if it is coupled, in either direction, to a rank that goes first.
  void find_separator() {
    const Layout& layout = rows_.layout;
    const int rank = layout.rank();
    std::vector<int> owner(rows_.ghosts.size());
    std::ranges::transform(rows_.ghosts, owner.begin(),
                           [&](PetscInt j) { return layout.owner(j); });
    const auto visit_owners = [&](Index i, auto visit) {
      rows_.visit_row(i, [&](Index j, Index) {
        if (j >= rows_.size()) visit(owner[j - rows_.size()]);
      });
    };
    std::vector<Index> border;
    std::array<double, 2> count{};  // that touch a higher rank, and that touch a lower one too
    for (Index i = 0; i < rows_.size(); ++i) {
      if (!rows_.has_ghosts(i)) continue;
      std::array<bool, 2> touches{};
      visit_owners(i, [&](int other) { touches[other > rank ? 1 : 0] = true; });
      border.push_back(i);
      count[0] += touches[1] ? 1 : 0;
      count[1] += touches[1] && touches[0] ? 1 : 0;
    }
    layout.sum_each(count);
    const bool thin = count[1] > kThinSlabs * count[0];
    waits_ = filled(rows_.size(), 0);
    for (const Index i : border) {
      visit_owners(i, [&](int other) { waits_[i] |= goes_first(other, rank, thin) ? 1 : 0; });
    }
    for (int& other : owner) other = goes_first(rank, other, thin) ? 1 : 0;
    given_halo_.send_back(owner.data(), waits_.data(), MPI_MAX);
  }

  /// Gives the rows that do or do not wait their levels, from `first` on. Returns the next level.
  /// A row that would pass the limit takes the lowest level that none of its neighbours has.
  /// With a limit, a row looks only at the earlier rows that it lists first. That misses a coupling
  /// only if the row is not sorted and the other row does not list it.
  Index find_levels(bool waiting, Index first, Index most_levels) {
    Index* const level = place_.data();  // -1 until the row has one
    auto least_levels = filled(rows_.nodes(), first);
    Index* const least = least_levels.data();  // that the rows which are coupled to it allow
    const PetscInt* const start = rows_.main.start;
    const PetscInt* const column = rows_.main.column;
    const Index size = rows_.size();
    Index end = first;
    std::vector<Index> taken_for;
    for (Index i = 0; i < size; ++i) {
      if (!waits_.empty() && (waits_[i] != 0) != waiting) continue;
      const PetscInt* const last = column + start[i + 1];
      const PetscInt* later = column + start[i];
      Index own = least[i];
      for (; later < last && *later < i; ++later) own = std::max(own, level[*later] + 1);
      const auto in_a_byte = [](Slot count) {
        return static_cast<std::uint8_t>(std::min<Slot>(count, 255));
      };
      shapes_[i] = {in_a_byte(later - (column + start[i])),
                    in_a_byte(std::max<Slot>(last - later - 1, 0))};
      if (most_levels == kNoLimit) [[unlikely]] {
        for (const PetscInt j : std::span(later, last)) own = std::max(own, level[j] + 1);
      } else if (own - first >= most_levels) {
        taken_for.resize(end + 2, -1);
        for (const PetscInt j : std::span(column + start[i], last)) taken_for[level[j] + 1] = i;
        for (own = first; taken_for[own + 1] == i;) ++own;
      }
      level[i] = own;
      end = std::max(end, own + 1);
      for (const PetscInt j : std::span(later, last)) least[j] = std::max(least[j], own + 1);
    }
    return end;
  }

  void place_rows(Index most_levels) {
    place_ = filled(rows_.nodes(), Index{-1});
    shapes_.resize(rows_.size());
    Index early = 0;
    vectorised([&] { early = find_levels(false, 0, most_levels); });
    const Index levels = waits_.empty() ? early : find_levels(true, early, most_levels);
    const std::span<Index> own(place_.data(), rows_.size());
    if (result_.is_reversed_) {
      for (Index& level : own) level = level < early ? early - 1 - level : level;
    }
    auto next = filled(levels + 1, Index{0});
    for (const Index level : own) ++next[level + 1];
    for (Index level = 0; level < levels; ++level) {
      next[level + 1] = next[level] + (next[level + 1] + kSlice - 1) / kSlice * kSlice;
    }
    pattern_.separator = next[early] / kSlice;
    result_.source_ = filled(next[levels], Index{-1});
    for (Index i = 0; i < rows_.size(); ++i) result_.source_[next[own[i]]++] = i;
    for (Index level = 0, first = 0; level < levels; ++level) {
      const std::span rows(result_.source_.data() + first, next[level] - first);
      if (order_ == GivenOrder::kMatters) sort_uneven_rows(rows, shapes_.data());
      for (const Index i : rows) own[i] = first++;
      first = (first + kSlice - 1) / kSlice * kSlice;
    }
  }

  /// Ghosts are numbered in their owners' order, so that they too form runs.
  void number_ghosts() {
    Array<PetscInt> global(rows_.nodes());
    for (Index i = 0; i < rows_.size(); ++i) global[i] = pattern_.layout.first() + place_[i];
    given_halo_.fetch(global);
    std::vector<Index> nodes(rows_.ghosts.size());
    std::iota(nodes.begin(), nodes.end(), rows_.size());
    std::ranges::sort(nodes, {}, [&](Index j) { return global[j]; });
    std::vector<PetscInt> ghosts;
    for (const Index j : nodes) {
      place_[j] = pattern_.size() + count_of(ghosts);
      ghosts.push_back(global[j]);
    }
    pattern_.halo = Halo(pattern_.layout, std::move(ghosts));

    auto is_late = filled<std::uint8_t>(pattern_.nodes(), 1);
    std::fill_n(is_late.begin(), kSlice * pattern_.separator, 0);
    pattern_.fetch(is_late.data());
    pattern_.late_ghosts.clear();
    for (Index g = pattern_.size(); g < pattern_.ground(); ++g) {
      if (is_late[g]) pattern_.late_ghosts.push_back(g);
    }
  }

  Ordering& result_;
  Pattern& pattern_;
  Array<Index>& place_;  // for the given ghosts too
  const Rows& rows_;
  GivenOrder order_;
  Halo given_halo_;
  Array<RowShape> shapes_;  // of each given row; only a guess if the row is not sorted
  Array<int> waits_;        // for each given row, on several ranks: whether it is in the separator
};

Ordering::Ordering(const Rows& rows, GivenOrder order)
    : is_reversed_(order == GivenOrder::kMatters && works_backwards(rows.layout)) {
  Builder builder(*this, rows, order);
  if (!builder.build(most_levels(rows.size(), order))) builder.build(kNoLimit);
  fit(place_, rows.size());
}

void Ordering::take_scaled(const double* given, const double* scale, double* rows) const {
  if (place_.empty()) return;
  vectorised([=, source = source_.data(), size = count_of(source_)] {
    for (Index i = 0; i < size; i += kSlice) {
      const Ints at = load<kSlice>(source + i);
      const Doubles values = any_of(at < 0)
                                 ? where(at >= 0, Doubles::gathered(given, larger(at, Ints{})))
                                 : Doubles::gathered(given, source + i);
      (scale ? values * Doubles::from(scale + i) : values).store_to(rows + i);
    }
  });
}

void Ordering::give_scaled(double* rows, const double* scale, double* given) const {
  if (scale) {
    vectorised([=, size = count_of(source_)] {
      for (Run i{0}; i.first < size; i.first += kSlice)
        (i.of(rows) * i.of(scale)).store_to(rows + i.first);
    });
  }
  give(rows, given);
}

}  // namespace cams
