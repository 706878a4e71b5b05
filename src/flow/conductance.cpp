#include "flow/conductance.hpp"

namespace cams {
namespace {

/// Collective. A well's connections on all ranks, with global rows.
std::vector<Connection> all_connections(const Domain& domain, PetscInt first_row,
                                        const Boundary& well) {
  const int mine = static_cast<int>(well.connections.size());
  int before = 0;
  int count = 0;
  check_mpi(MPI_Scan(&mine, &before, 1, MPI_INT, MPI_SUM, domain.comm()));
  check_mpi(MPI_Allreduce(&mine, &count, 1, MPI_INT, MPI_SUM, domain.comm()));
  std::vector<double> pairs(2 * count);
  for (int n = before - mine; const auto& connection : well.connections) {
    pairs[2 * n] = first_row + connection.row;
    pairs[2 * n++ + 1] = connection.conductance;
  }
  domain.sum(pairs);
  std::vector<Connection> all(count);
  for (int n = 0; n < count; ++n) all[n] = {static_cast<PetscInt>(pairs[2 * n]), pairs[2 * n + 1]};
  return all;
}

}  // namespace

GlobalRows::GlobalRows(const Domain& domain) {
  check(DMGetLocalToGlobalMapping(domain.dm, &mapping_));
  check(ISLocalToGlobalMappingGetIndices(mapping_, &rows_));
  span::operator=(span(rows_, domain.ghosted.count()));
}

/// What the boundaries add to K, sorted by local row.
std::vector<Conductance::Entry> Conductance::boundary_entries(
    const Domain& domain, PetscInt first_row, const std::vector<Boundary>& boundaries) {
  std::vector<Entry> entries;
  for (const auto& boundary : boundaries) {
    if (boundary.control.kind == Control::pressure) {
      for (const auto [row, value] : boundary.connections) {
        entries.push_back({row, first_row + row, value});
      }
    } else if (boundary.is_well) {
      for (const auto& far : all_connections(domain, first_row, boundary)) {
        for (const auto& near : boundary.connections) {
          const double value = near.conductance * far.conductance / boundary.total_conductance;
          const bool self = far.row == first_row + near.row;
          entries.push_back({near.row, first_row + near.row, self ? 0 : value});
          if (!self) entries.push_back({near.row, far.row, -value});
        }
      }
    } else {
      for (const auto& near : boundary.connections) {
        entries.push_back({near.row, first_row + near.row, 0});
      }
    }
  }
  std::ranges::stable_sort(entries, {}, &Entry::row);
  return entries;
}

Conductance::Conductance(const Domain& domain, const Rock& rock,
                         const std::vector<Boundary>& boundaries) {
  const GlobalRows global(domain);
  const Box& box = domain.ghosted;
  const Cells strides = box.strides();
  const auto rows = static_cast<PetscInt>(domain.owned.count());
  const PetscInt first_row = global[box.offset(domain.owned.first)];
  const auto extras = boundary_entries(domain, first_row, boundaries);
  own_.starts.reserve(rows + 1);
  own_.columns.reserve(7 * std::size_t(rows) + extras.size());
  own_.values.reserve(own_.columns.capacity());
  diagonal_.reserve(rows);

  auto extra = extras.begin();
  std::vector<Entry> entries;
  PetscInt row = 0;
  for_each_cell(domain.owned, [&](const Cells& cell) {
    const auto n = box.offset(cell);
    entries.clear();
    for (int axis = 2; axis >= 0; --axis) {
      if (cell[axis] == box.first[axis]) continue;
      const auto m = n - strides[axis];
      entries.push_back({row, global[m], -rock.conductance(axis, m, cell[2] - (axis == 2))});
    }
    const auto centre = entries.size();
    entries.push_back({row, first_row + row, 0});
    for (int axis = 0; axis < 3; ++axis) {
      if (cell[axis] + 1 == box.first[axis] + box.size[axis]) continue;
      entries.push_back({row, global[n + strides[axis]], -rock.conductance(axis, n, cell[2])});
    }
    double sum = 0;
    for (const auto& entry : entries) sum -= entry.value;
    const bool on_boundary = extra != extras.end() && extra->row == row;
    if (sum == 0 && !on_boundary) {
      sum = 1;
      isolated_rows_.push_back(row);
    }
    entries[centre].value = sum;
    for (; extra != extras.end() && extra->row == row; ++extra) entries.push_back(*extra);
    if (!std::ranges::is_sorted(entries, {}, &Entry::column)) {
      std::ranges::stable_sort(entries, {}, &Entry::column);
    }
    append_row(entries, first_row, rows);
    ++row;
  });
  create_matrix(domain);
}

/// Entries of one column are adjacent, and are added up.
void Conductance::append_row(std::span<const Entry> entries, PetscInt first_row, PetscInt rows) {
  for (auto entry = entries.begin(); entry != entries.end();) {
    const auto [row, column, first_value] = *entry;
    double value = first_value;
    while (++entry != entries.end() && entry->column == column) value += entry->value;
    const bool own = column >= first_row && column < first_row + rows;
    Rows& part = own ? own_ : others_;
    part.columns.push_back(own ? column - first_row : column);
    part.values.push_back(value);
    if (column == first_row + row) diagonal_.push_back(value);
  }
  for (Rows* part : {&own_, &others_}) {
    part->starts.push_back(static_cast<PetscInt>(part->columns.size()));
  }
}

void Conductance::create_matrix(const Domain& domain) {
  const auto rows = static_cast<PetscInt>(domain.owned.count());
  if (size_of(domain.comm()) == 1) {
    others_ = {};
    check(MatCreateSeqAIJWithArrays(domain.comm(), rows, rows, own_.starts.data(),
                                    own_.columns.data(), own_.values.data(), matrix_.out()));
    return;
  }
  check(MatCreateMPIAIJWithSplitArrays(domain.comm(), rows, rows, PETSC_DETERMINE, PETSC_DETERMINE,
                                       own_.starts.data(), own_.columns.data(), own_.values.data(),
                                       others_.starts.data(), others_.columns.data(),
                                       others_.values.data(), matrix_.out()));
}

}  // namespace cams
