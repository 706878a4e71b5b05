#include "solver/matrix/pattern.hpp"

#include "solver/machine/grouping.hpp"
#include "solver/machine/instructions.hpp"

namespace cams {
namespace {

/// Rows ask for their mirrors in ascending order, so one cursor walks along each upper row.
void find_local_mirrors(Pattern& pattern) {
  const Triangle& lower = pattern.sides[kLower];
  const Triangle& upper = pattern.sides[kUpper];
  struct Cursor {
    Index slot;
    Index end;
  };
  Array<Cursor> cursors(pattern.nodes());
  std::fill(cursors.begin() + pattern.size(), cursors.end(), Cursor{0, 0});
  pattern.mirror.resize(lower.slots());
  const Index* const lower_column = lower.column.data();
  const Index* const upper_column = upper.column.data();
  Index* const mirror = pattern.mirror.data();
  const Index none = pattern.no_mirror();
  for (Index i = 0, size = pattern.size(); i < size; ++i) {
    cursors[i] = {upper.first(i), upper.end(i)};
    for (Index slot = lower.first(i), end = lower.end(i); slot < end; slot += kSlice) {
      Cursor& cursor = cursors[lower_column[slot]];
      Index at = cursor.slot;
      while ((at < cursor.end) & (upper_column[at] < i)) at += kSlice;
      const bool found = (at < cursor.end) & (upper_column[at] == i);
      mirror[slot] = found ? at : none;
      cursor.slot = at + (found ? kSlice : 0);
    }
  }
}

void list_border(Pattern& pattern) {
  for (Index slice = 0; slice < pattern.slices(); ++slice) {
    Ints at_border{};
    pattern.visit_slice(slice, [&](int side, Index slot) {
      const Ints columns = load<kSlice>(&pattern.sides[side].column[slot]);
      at_border |= (columns >= pattern.size()) & (columns < pattern.ground());
    });
    visit_lanes(at_border, [&](Index lane) {
      const Index i = kSlice * slice + lane;
      pattern.visit_row(i, [&](int side, Index slot, Index j) {
        if (j < pattern.size() || j == pattern.ground()) return;
        if (side == kLower)
          pattern.mirror[slot] = pattern.mirror_of_border(count_of(pattern.border));
        pattern.border.push_back({i, side, slot});
      });
    });
  }
}

/// Collective. Each border coupling goes to the owner of its ghost. Those for one row arrive by
/// ascending column, so a cursor walks along each row here too.
void find_border_mirrors(Pattern& pattern) {
  const Layout& layout = pattern.layout;
  const Index count = count_of(pattern.border);
  const auto ghost_of = [&](Index k) {
    return pattern.sides[pattern.border[k].side].column[pattern.border[k].slot] - pattern.size();
  };
  const std::vector<PetscInt>& ghosts = pattern.halo.rows();
  std::vector<int> owner(ghosts.size());
  std::ranges::transform(ghosts, owner.begin(), [&](PetscInt row) { return layout.owner(row); });
  Grouping by_rank(count, layout.ranks(), [&](Index k) { return owner[ghost_of(k)]; });
  BorderExchange& exchange = pattern.border_mirrors;
  exchange.route = Route(layout.comm(), by_rank.start);
  exchange.sent_at = std::move(by_rank.place);

  Array<Position> offers(count);
  Array<Index> cursors = filled(pattern.size(), count);
  for (Index k = count - 1; k >= 0; --k) {
    offers[exchange.sent_at[k]] = {ghosts[ghost_of(k)], layout.first() + pattern.border[k].row};
    cursors[pattern.border[k].row] = k;
  }
  const Array<Position> offered = exchange.route.send(offers);
  exchange.found_at = filled(count, count_of(offered));
  for (Index m = 0; m < count_of(offered); ++m) {
    const auto i = static_cast<Index>(offered[m].row - layout.first());
    for (Index& k = cursors[i];
         k < count && pattern.border[k].row == i && ghosts[ghost_of(k)] <= offered[m].column; ++k) {
      if (ghosts[ghost_of(k)] == offered[m].column) exchange.found_at[k] = m;
    }
  }
}

}  // namespace

void index_couplings(Pattern& pattern) {
  vectorised([&] {
    find_local_mirrors(pattern);
    if (pattern.halo.size() > 0) list_border(pattern);
  });
  if (pattern.layout.ranks() > 1) find_border_mirrors(pattern);
}

}  // namespace cams
