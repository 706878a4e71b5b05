#include "parallel/redistribution.hpp"

#include "parallel/numbering.hpp"

namespace cams {

Redistribution::Redistribution(const Rows& given, std::span<const int> destinations, int width)
    : width_(width) {
  struct Heading {
    PetscInt row;
    Index length;
  };
  const Layout& layout = given.layout;
  Mail<Heading> headings;
  for (Index i = 0; i < given.size(); ++i) {
    if (destinations[i] == layout.rank()) {
      staying_.push_back(i);
    } else {
      headings[destinations[i]].push_back({given.global_row(i), given.length(i)});
    }
  }
  const std::vector<Heading> arriving = deliver(layout.comm(), headings);
  const auto from_above = std::ranges::lower_bound(arriving, layout.first(), {}, &Heading::row);
  std::vector<PetscInt> origins;
  origins.reserve(arriving.size() + staying_.size());
  start_.reserve(origins.capacity() + 1);
  const auto append = [&](const Heading& heading) {
    origins.push_back(heading.row);
    start_.push_back(start_.back() + heading.length);
  };
  std::for_each(arriving.begin(), from_above, append);
  first_staying_entry_ = static_cast<Index>(start_.back());
  for (const Index i : staying_) append({given.global_row(i), given.length(i)});
  std::for_each(from_above, arriving.end(), append);

  rows_.layout = Layout::from_local_size(layout.comm(), count_of(origins));
  vectors_ = Halo(layout, std::move(origins));
  plan_packets(given, destinations);
  move_columns(given);
  values_.resize(columns_.size() * width);
  rows_.main = {start_.data(), columns_.data(), values_.data()};
  rows_.ghosts = ghosts_;
}

void Redistribution::plan_packets(const Rows& given, std::span<const int> destinations) {
  const Layout& layout = given.layout;
  const auto packets_for = [](PetscInt entries) {
    return static_cast<Index>((entries + kPacket - 1) / kPacket);
  };
  for (Index i = 0; i < given.size(); ++i) {
    if (destinations[i] != layout.rank()) leaving_.push_back({i, 0});
  }
  std::ranges::stable_sort(leaving_, {}, [&](const Departure& d) { return destinations[d.row]; });
  std::map<int, Index> counts;
  Index sent = 0;  // packets
  for (auto next = leaving_.begin(); next != leaving_.end();) {
    const int rank = destinations[next->row];
    Index entries = 0;
    for (; next != leaving_.end() && destinations[next->row] == rank; ++next) {
      next->entry = kPacket * sent + std::exchange(entries, entries + given.length(next->row));
    }
    sent += counts[rank] = packets_for(entries);
  }

  std::vector<PetscInt> places;
  Index packets = 0;
  const std::vector<PetscInt>& origins = given_rows();
  const auto receive = [&](auto next, auto end) {
    while (next != end) {
      const auto first = static_cast<Index>(start_[next - origins.begin()]);
      next = std::lower_bound(next, end, layout.start(layout.owner(*next) + 1));
      const auto count = static_cast<Index>(start_[next - origins.begin()]) - first;
      arrivals_.push_back({kPacket * packets, first, count});
      for (Index k = 0; k < packets_for(count); ++k) places.push_back(packets++);
    }
  };
  const auto own = std::ranges::lower_bound(origins, layout.first());
  const auto above = own + count_of(staying_);
  receive(origins.begin(), own);
  outbox_ = kPacket * packets;
  packets += std::max(sent, packets_for(start_[above - origins.begin()] - first_staying_entry_));
  receive(above, origins.end());
  packets_ = Halo(layout.comm(), sent, find_senders(layout.comm(), counts), std::move(places));
  columns_.resize(std::size_t{1} * kPacket * packets);
}

void Redistribution::move_columns(const Rows& given) {
  Array<PetscInt> moved_numbers(rows_.size());
  std::iota(moved_numbers.begin(), moved_numbers.end(), rows_.layout.first());
  Array<PetscInt> number(given.nodes());
  to_given(moved_numbers.data(), number.data());
  Halo(given.layout, {given.ghosts.begin(), given.ghosts.end()}).fetch(number);

  const auto copy_row = [&](Index i, PetscInt* to) {
    given.visit_row(i, [&](Index j, Index) { *to++ = number[j]; });
    return to;
  };
  move_entries(copy_row, columns_.data(), 1);

  Numbering ghost_numbers(ghosts_);
  const PetscInt first = rows_.layout.first();
  const Index size = rows_.size();
  for (PetscInt& column : std::span(columns_).first(start_.back())) {
    const bool is_own = column >= first && column < first + size;
    column = is_own ? column - first : size + ghost_numbers.of(column);
  }
}

void Redistribution::move_values(const Rows& given) {
  move_values([&, width = std::ptrdiff_t{width_}](Index i, double* to) {
    for (const CompressedRows* part : {&given.main, &given.side}) {
      if (!part->start) continue;
      to = std::copy(part->value + width * part->start[i], part->value + width * part->start[i + 1],
                     to);
    }
    return to;
  });
}

}  // namespace cams
