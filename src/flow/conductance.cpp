#include "flow/conductance.hpp"

#include <sys/mman.h>

#include <memory>

namespace cams {
namespace {

/// Collective. A well's connections on all ranks, with global rows.
std::vector<Contact> all_connections(const Domain& domain, PetscInt first_row,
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
  std::vector<Contact> all(count);
  for (int n = 0; n < count; ++n) all[n] = {static_cast<PetscInt>(pairs[2 * n]), pairs[2 * n + 1]};
  return all;
}

/// A cell's flows to its neighbours, in the order of the grid.
struct FaceRow {
  std::array<PetscInt, 7> columns;
  std::array<double, 7> values;
  int count = 0;
  int centre = 0;
};

FaceRow face_row(const Box& box, const Rock& rock, const GlobalRows& global, const Cells& cell) {
  const Cells strides = box.strides();
  const auto n = box.offset(cell);
  FaceRow row;
  double sum = 0;
  const auto add = [&](std::int64_t neighbour, double conductance) {
    row.columns[row.count] = global[neighbour];
    row.values[row.count++] = -conductance;
    sum += conductance;
  };
  for (int axis = 2; axis >= 0; --axis) {
    const auto m = n - strides[axis];
    if (cell[axis] > box.first[axis]) add(m, rock.conductance(axis, m, cell[2] - (axis == 2)));
  }
  row.centre = row.count;
  add(n, 0);
  for (int axis = 0; axis < 3; ++axis) {
    if (cell[axis] + 1 == box.first[axis] + box.size[axis]) continue;
    add(n + strides[axis], rock.conductance(axis, n, cell[2]));
  }
  row.values[row.centre] = sum;
  return row;
}

/// Touching fresh memory in small pages would cost as much as computing what goes into it.
template <class T>
void reserve_huge_pages(std::vector<T>& values, std::size_t count) {
  values.reserve(count);
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{1} << 21U;
  void* start = values.data();
  std::size_t bytes = count * sizeof(T);
  if (std::align(huge_page, huge_page, start, bytes)) {
    madvise(start, bytes - bytes % huge_page, MADV_HUGEPAGE);
  }
#endif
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
                         const std::vector<Boundary>& boundaries)
    : comm_(domain.comm()) {
  const GlobalRows global(domain);
  const auto rows = static_cast<PetscInt>(domain.owned.count());
  const PetscInt first_row = global[domain.ghosted.offset(domain.owned.first)];
  const auto extras = boundary_entries(domain, first_row, boundaries);
  reserve_huge_pages(own_.starts, rows + 1);
  reserve_huge_pages(own_.columns, 7 * std::size_t(rows) + extras.size());
  reserve_huge_pages(own_.values, own_.columns.capacity());
  reserve_huge_pages(diagonal_, rows);
  const bool alone = size_of(domain.comm()) == 1;

  auto extra = extras.begin();
  std::vector<Entry> entries;
  PetscInt row = 0;
  for_each_cell(domain.owned, [&](const Cells& cell) {
    FaceRow faces = face_row(domain.ghosted, rock, global, cell);
    const bool on_boundary = extra != extras.end() && extra->row == row;
    if (faces.values[faces.centre] == 0 && !on_boundary) {
      faces.values[faces.centre] = 1;
      isolated_rows_.push_back(row);
    }
    const std::span columns(faces.columns.data(), faces.count);
    const auto is_own = [&](PetscInt column) {
      return column >= first_row && column < first_row + rows;
    };
    if (!on_boundary && (alone || std::ranges::all_of(columns, is_own))) {
      for (int k = 0; k < faces.count; ++k) {
        own_.columns.push_back(columns[k] - first_row);
        own_.values.push_back(faces.values[k]);
      }
      diagonal_.push_back(faces.values[faces.centre]);
    } else {
      entries.clear();
      for (int k = 0; k < faces.count; ++k) entries.push_back({row, columns[k], faces.values[k]});
      for (; extra != extras.end() && extra->row == row; ++extra) entries.push_back(*extra);
      std::ranges::stable_sort(entries, {}, &Entry::column);
      append_row(entries, first_row, rows);
    }
    own_.starts.push_back(static_cast<PetscInt>(own_.columns.size()));
    if (!alone) others_.starts.push_back(static_cast<PetscInt>(others_.columns.size()));
    ++row;
  });
  original_.others = others_;
  original_.matrix = wrap(own_.values, original_.others);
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
}

Handle<Mat> Conductance::wrap(std::vector<double>& values, Rows& others) {
  const auto rows = static_cast<PetscInt>(diagonal_.size());
  Handle<Mat> matrix;
  if (size_of(comm_) == 1) {
    check(MatCreateSeqAIJWithArrays(comm_, rows, rows, own_.starts.data(), own_.columns.data(),
                                    values.data(), matrix.out()));
  } else {
    check(MatCreateMPIAIJWithSplitArrays(comm_, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE,
                                         own_.starts.data(), own_.columns.data(), values.data(),
                                         others.starts.data(), others.columns.data(),
                                         others.values.data(), matrix.out()));
  }
  return matrix;
}

Mat Conductance::create_copy() {
  Copy& copy = copies_.emplace_back();
  reserve_huge_pages(copy.values, own_.values.size());
  copy.values.assign(own_.values.begin(), own_.values.end());
  copy.others = others_;
  copy.matrix = wrap(copy.values, copy.others);
  return copy.matrix;
}

}  // namespace cams
