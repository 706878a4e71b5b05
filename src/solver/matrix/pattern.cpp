#include "solver/matrix/pattern.hpp"

#include "solver/machine/instructions.hpp"
#include "solver/parallel/mail.hpp"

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
    pattern.visit_slice(slice, [&](int side, Index slot) {
      const Ints columns = load<kSlice>(&pattern.sides[side].column[slot]);
      const Ints ghost = (columns >= pattern.size()) & (columns < pattern.ground());
      if (!any_of(ghost)) return;
      for (Index lane = 0; lane < kSlice; ++lane) {
        if (ghost[lane]) pattern.border.push_back({kSlice * slice + lane, side, slot + lane});
      }
    });
  }
}

/// Collective. A border coupling without a mirror is left out of the exchange: its place in the
/// halo points at a zero after the weights that are sent.
void find_border_mirrors(Pattern& pattern) {
  struct Offer {
    PetscInt row;
    PetscInt column;
    PetscSFNode source;
  };
  const Layout& layout = pattern.layout;
  const auto key_of = [&](const BorderSlot& at) {
    return std::pair{pattern.global_row(at.row),
                     pattern.global_row(pattern.sides[at.side].column[at.slot])};
  };
  const Index count = count_of(pattern.border);
  Mail<Offer> offers;
  for (Index k = 0; k < count; ++k) {
    const BorderSlot& at = pattern.border[k];
    const auto [row, column] = key_of(at);
    offers[layout.owner(column)].push_back({column, row, {layout.rank(), k}});
    if (at.side == kLower) pattern.mirror[at.slot] = pattern.mirror_of_border(k);
  }
  std::vector<Offer> offered = deliver(layout.comm(), offers);
  const auto offer_key = [](const Offer& offer) { return std::pair{offer.row, offer.column}; };
  std::ranges::sort(offered, {}, offer_key);
  std::vector<PetscSFNode> sources(count, {layout.rank(), count});
  for (Index k = 0; k < count; ++k) {
    const auto key = key_of(pattern.border[k]);
    const auto offer = std::ranges::lower_bound(offered, key, {}, offer_key);
    if (offer != offered.end() && offer_key(*offer) == key) sources[k] = offer->source;
  }
  pattern.border_mirrors = Halo(layout.comm(), count + 1, std::move(sources));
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
