#include "parallel/mirror_entries.hpp"

#include "base/grouping.hpp"

namespace cams {

Halo link_mirror_entries(const Layout& layout, std::span<const Position> entries) {
  struct Offer {
    Position mirror;
    PetscSFNode source;
  };
  Mail<Offer> offers;
  for (Index k = 0; k < count_of(entries); ++k) {
    const auto [row, column] = entries[k];
    offers[layout.owner(column)].push_back({{column, row}, {layout.rank(), k}});
  }
  const Grouping by_row(count_of(entries), layout.size(), [&](Index k) {
    return static_cast<Index>(entries[k].row - layout.first());
  });
  using Entry = std::pair<PetscInt, Index>;  // its column, and its place among the entries
  std::vector<Entry> sorted(entries.size());
  for (Index k = 0; k < count_of(entries); ++k) sorted[by_row.place[k]] = {entries[k].column, k};
  const auto row_of = [&](PetscInt row) {
    const Index* const start = &by_row.start[row - layout.first()];
    return std::span(sorted).subspan(start[0], start[1] - start[0]);
  };
  for (Index first = 0; first < count_of(sorted);) {
    const std::span row = row_of(entries[sorted[first].second].row);
    std::ranges::sort(row);
    first += count_of(row);
  }

  std::vector<PetscSFNode> sources(entries.size(), {-1, 0});
  for (const auto& [mirror, source] : deliver(layout.comm(), offers)) {
    const std::span row = row_of(mirror.row);
    const auto found = std::ranges::lower_bound(row, Entry{mirror.column, 0});
    if (found != row.end() && found->first == mirror.column) sources[found->second] = source;
  }
  std::vector<PetscInt> places;
  for (Index k = 0; k < count_of(sources); ++k) {
    if (sources[k].rank >= 0) places.push_back(k);
  }
  std::erase_if(sources, [](const PetscSFNode& source) { return source.rank < 0; });
  return {layout.comm(), count_of(entries), std::move(sources), std::move(places)};
}

}  // namespace cams
