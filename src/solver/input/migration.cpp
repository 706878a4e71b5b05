#include "solver/input/migration.hpp"

#include <unordered_map>

#include "solver/parallel/mail.hpp"

namespace cams {

Migration::Migration(const Rows& rows, std::vector<Departure> departures)
    : departures_(std::move(departures)),
      remote_rows_(rows.ghosts.begin(), rows.ghosts.end()),
      held_entries_(rows.main_entries() + rows.side_entries()) {
  const Layout& layout = rows.layout;
  if (!layout.any(!departures_.empty())) return;
  struct Entry {
    PetscInt row;
    PetscInt column;
    Index place;  // among the sender's departing entries
  };
  Mail<Entry> outgoing;
  Index sent = 0;
  for (const Departure& departure : departures_) {
    std::vector<Entry>& mail = outgoing[departure.rank];
    rows.visit_row(departure.row, [&](Index j, Index) {
      mail.push_back({rows.global_row(departure.row), rows.global_row(j), sent++});
    });
  }
  const std::vector<Entry> incoming = deliver(layout.comm(), outgoing);
  outgoing.clear();

  std::unordered_map<PetscInt, Index> remote_node;
  remote_node.reserve(remote_rows_.size() + incoming.size() / 4);
  for (Index g = 0; g < count_of(remote_rows_); ++g) remote_node[remote_rows_[g]] = rows.size() + g;
  const auto node_of = [&](PetscInt row) {
    if (layout.owns(row)) return static_cast<Index>(row - layout.first());
    const auto [at, is_new] = remote_node.try_emplace(row, rows.size() + count_of(remote_rows_));
    if (is_new) remote_rows_.push_back(row);
    return at->second;
  };
  std::vector<PetscInt> arriving;
  std::vector<PetscSFNode> sources(incoming.size());
  columns_.resize(incoming.size());
  int sender = 0;
  for (Index k = 0; k < count_of(incoming); ++k) {
    const Entry& entry = incoming[k];
    if (arriving.empty() || arriving.back() != entry.row) {
      arriving.push_back(entry.row);
      arrivals_.push_back({entry.row, node_of(entry.row), k, k});
      sender = layout.owner(entry.row);
    }
    ++arrivals_.back().end_entry;
    columns_[k] = node_of(entry.column);
    sources[k] = {sender, entry.place};
  }
  to_arrivals_ = Halo(layout, std::move(arriving));
  to_entries_ = Halo(layout.comm(), sent, std::move(sources));
}

EntryValues Migration::values_of(const Rows& rows) const {
  EntryValues values{rows.main.value, rows.main_entries(),
                     Array<double>(rows.side_entries() + columns_.size())};
  std::copy_n(rows.side.value, rows.side_entries(), values.rest.begin());
  std::vector<double> departing;
  for (const Departure& departure : departures_) {
    rows.visit_row(departure.row, [&](Index, Index entry) { departing.push_back(values[entry]); });
  }
  to_entries_.fetch(departing.data(), values.rest.data() + rows.side_entries());
  return values;
}

}  // namespace cams
