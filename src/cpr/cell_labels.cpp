#include "cpr/cell_labels.hpp"

#include <numeric>

#include "parallel/halo.hpp"
#include "petsc/queries.hpp"

namespace cams::cpr {
namespace {

constexpr PetscInt kNoCell = -1;

/// A pattern with larger blocks than this is that of a dense matrix, and says nothing about cells.
constexpr PetscInt kLargestBlockInPattern = 32;

std::vector<PetscInt> indices_of(IS set) {
  PetscInt count = 0;
  const PetscInt* indices = nullptr;
  check(ISGetLocalSize(set, &count));
  check(ISGetIndices(set, &indices));
  std::vector<PetscInt> copy(indices, indices + count);
  check(ISRestoreIndices(set, &indices));
  return copy;
}

CellLabels from_index_set(const LayoutSources& sources, const Layout& rows) {
  if (sources.settings != LayoutSettings{}) {
    throw Error(
        PETSC_ERR_ARG_INCOMP,
        text("cams_cpr was given the layout twice: by PCCAMSCPRSetCells(), and by -",
             sources.prefix, "pc_cams_cpr_block_size, _ordering or _extra_rows. Give one."));
  }
  CellLabels labels{0, indices_of(sources.cells), "from PCCAMSCPRSetCells()"};
  std::optional<std::string> fault;
  if (count_of(labels.of_row) != rows.size()) {
    fault = text("PCCAMSCPRSetCells() was given ", labels.of_row.size(), " numbers on rank ",
                 rows.rank(), ", which has ", rows.size(), " rows. Give one for each row.");
  }
  raise_together(rows.comm(), PETSC_ERR_ARG_SIZ, fault);
  return labels;
}

/// Where `n` fields follow each other: within each rank, or once in the whole matrix, as when one
/// process has stored it and several load it.
struct FieldOrder {
  const Layout& rows;
  PetscInt rows_of_cells;
  PetscInt n;
  bool spans_ranks;

  /// The first row of a row's cell. A rank that cannot hold equal fields has no cells.
  [[nodiscard]] PetscInt cell_of(PetscInt row) const {
    const int rank = rows.owner(row);
    const PetscInt first = spans_ranks ? 0 : rows.start(rank);
    const PetscInt end = std::min(rows_of_cells, spans_ranks ? rows.total() : rows.start(rank + 1));
    if (row >= end || (end - first) % n != 0) return row;
    return first + (row - first) % ((end - first) / n);
  }
};

/// Collective. An equation holds several unknowns of the same cells, so it reaches fewer cells if
/// they are read in the right way. The fields span the ranks if that reading saves more than half
/// as many cells as there are, as estimated from a sample of the rows.
bool do_fields_span_ranks(const Rows& rows, PetscInt rows_of_cells, PetscInt n) {
  constexpr Index kSample = 256;
  std::vector<PetscInt> cells;
  const auto cells_reached = [&](Index i, bool spans_ranks) {
    const FieldOrder order{rows.layout, rows_of_cells, n, spans_ranks};
    cells.clear();
    rows.visit_row(i, [&](Index j, Index) { cells.push_back(order.cell_of(rows.global_row(j))); });
    return count_of(distinct(cells));
  };
  const Index step = rows.size() / kSample + 1;
  double saved = 0;
  for (Index i = 0; i < rows.size(); i += step) {
    saved += step * (cells_reached(i, false) - cells_reached(i, true));
  }
  return rows.layout.sum(saved) * static_cast<double>(2 * n) > static_cast<double>(rows_of_cells);
}

/// Cells of `n` rows each, and then the extra rows.
CellLabels from_block_size(PetscInt n, const LayoutSources& sources, const MatRows& given,
                           const Layout& rows, const char* source) {
  const auto& [block_size, ordering, extra_rows] = sources.settings;
  const PetscInt in_cells = rows.total() - extra_rows;
  if (in_cells % n != 0 || (in_cells <= 0 && extra_rows > 0)) {
    throw Error(PETSC_ERR_ARG_SIZ,
                text("cams_cpr cannot divide ", rows.total(), " rows into cells of ", n,
                     " unknowns and ", extra_rows, " extra rows. Check -", sources.prefix,
                     "pc_cams_cpr_block_size and -", sources.prefix, "pc_cams_cpr_extra_rows."));
  }
  const PetscInt mine = std::clamp<PetscInt>(in_cells - rows.first(), 0, rows.size());
  const bool by_fields = ordering == PC_CAMS_CPR_ORDERING_FIELDS;
  const FieldOrder order{
      rows, in_cells, n,
      by_fields && rows.ranks() > 1 &&
          do_fields_span_ranks(ScalarRows(sources.matrix, given).rows, in_cells, n)};
  std::optional<std::string> fault;
  if (mine % n != 0 && !order.spans_ranks) {
    fault = text("With -", sources.prefix, "pc_cams_cpr_ordering fields, each rank must hold ", n,
                 " fields of equal length, but rank ", rows.rank(), " has ", mine,
                 " rows of cells. Give MatSetSizes() other local sizes, or describe the layout "
                 "with PCCAMSCPRSetCells().");
  }
  if (by_fields) raise_together(rows.comm(), PETSC_ERR_ARG_SIZ, fault);
  if (!by_fields && extra_rows == 0 && !rows.any(fault.has_value())) {
    return {static_cast<int>(n), {}, source};
  }
  CellLabels labels{0, std::vector(rows.size(), kNoCell),
                    order.spans_ranks ? "in fields that span the ranks" : source};
  for (PetscInt i = 0; i < mine; ++i) {
    labels.of_row[i] = by_fields ? order.cell_of(rows.first() + i) : (rows.first() + i) / n;
  }
  return labels;
}

std::optional<CellLabels> from_variable_blocks(Mat matrix, const Layout& rows) {
  PetscInt count = 0;
  const PetscInt* sizes = nullptr;
  check(MatGetVariableBlockSizes(matrix, &count, &sizes));
  const bool says = std::any_of(sizes, sizes + count, [](PetscInt size) { return size > 1; });
  if (!rows.any(says)) return std::nullopt;
  CellLabels labels{0, {}, "from the matrix's variable block sizes"};
  for (PetscInt k = 0; k < count; ++k) {
    labels.of_row.insert(labels.of_row.end(), sizes[k], rows.first() + k);
  }
  labels.of_row.resize(rows.size(), kNoCell);
  return labels;
}

/// The rows of a field on this rank, with `width` adjacent ones for each cell.
struct FieldRows {
  std::vector<PetscInt> rows;
  PetscInt width = 1;

  [[nodiscard]] PetscInt cells() const { return count_of(rows) / width; }
};

/// The largest field has the cells, and so has every other that is as long on each rank. The rest,
/// such as wells, are extra rows.
std::optional<CellLabels> from_fields(const std::vector<FieldRows>& fields, const Layout& rows,
                                      const char* source) {
  if (fields.empty()) return std::nullopt;
  std::vector<double> sizes;
  sizes.reserve(fields.size());
  for (const FieldRows& field : fields) sizes.push_back(count_of(field.rows));
  rows.sum_each(sizes);
  const PetscInt cells = fields[std::ranges::max_element(sizes) - sizes.begin()].cells();
  CellLabels labels{0, std::vector(rows.size(), kNoCell), source};
  PetscInt unknowns = 0;
  for (const FieldRows& field : fields) {
    const auto is_own = [&](PetscInt row) { return rows.owns(row); };
    if (rows.any(field.cells() != cells || !std::ranges::all_of(field.rows, is_own))) continue;
    unknowns += field.width;
    for (PetscInt k = 0; k < cells * field.width; ++k) {
      labels.of_row[field.rows[k] - rows.first()] = rows.first() + k / field.width;
    }
  }
  return unknowns > 1 ? std::optional(std::move(labels)) : std::nullopt;
}

std::vector<FieldRows> fields_of_nest(Mat matrix) {
  if (!has_type(matrix, MATNEST)) return {};
  PetscInt count = 0;
  check(MatNestGetSize(matrix, &count, nullptr));
  std::vector<IS> sets(count);
  check(MatNestGetISs(matrix, sets.data(), nullptr));
  std::vector<FieldRows> fields;
  for (IS set : sets) {
    fields.push_back({indices_of(set)});
    check(ISGetBlockSize(set, &fields.back().width));
  }
  return fields;
}

std::vector<FieldRows> fields_of_dm(DM dm) {
  if (!dm) return {};
  PetscInt count = 0;
  IS* sets = nullptr;
  check(DMCreateFieldIS(dm, &count, nullptr, &sets));
  std::vector<FieldRows> fields;
  for (PetscInt k = 0; k < count && sets; ++k) {
    fields.push_back({indices_of(sets[k])});
    check(ISGetBlockSize(sets[k], &fields.back().width));
    check(ISDestroy(&sets[k]));
  }
  check(PetscFree(sets));
  return fields;
}

/// Collective.
PetscInt block_size_of_pattern(const Rows& rows, PetscInt rows_of_cells) {
  PetscInt n = rows_of_cells;
  const auto starts_block = [&](PetscInt index) { n = index % n == 0 ? n : std::gcd(n, index); };
  std::vector<PetscInt> columns;
  std::vector<PetscInt> previous;
  for (Index i = 0; i < rows.size() && rows.global_row(i) < rows_of_cells && n > 1; ++i) {
    std::swap(columns, previous);
    columns.clear();
    rows.visit_row(i, [&](Index j, Index) {
      if (rows.global_row(j) < rows_of_cells) columns.push_back(rows.global_row(j));
    });
    if (!std::ranges::is_sorted(columns)) std::ranges::sort(columns);
    if (columns == previous) continue;
    if (i > 0) starts_block(rows.global_row(i));
    for (auto column = columns.begin(); column != columns.end(); ++column) {
      if (column == columns.begin() || column[-1] != *column - 1) starts_block(*column);
      if (column + 1 == columns.end() || column[1] != *column + 1) starts_block(*column + 1);
    }
  }
  std::vector<PetscInt> all(rows.layout.ranks());
  check_mpi(MPI_Allgather(&n, 1, MPIU_INT, all.data(), 1, MPIU_INT, rows.layout.comm()));
  for (const PetscInt theirs : all) n = std::gcd(n, theirs);
  return n > 1 && n <= kLargestBlockInPattern ? n : 1;
}

Layout scalar_rows(Mat matrix) {
  const PetscInt* ranges = nullptr;
  check(MatGetOwnershipRanges(matrix, &ranges));
  return {comm_of(matrix), {ranges, ranges + size_of(comm_of(matrix)) + 1}};
}

}  // namespace

PetscInt BlocksOfPattern::size(const Rows& rows, std::uint64_t digest, PetscInt rows_of_cells) {
  const std::pair asked{digest, rows_of_cells};
  if (rows.layout.any(asked != known_for_)) size_ = block_size_of_pattern(rows, rows_of_cells);
  known_for_ = asked;
  return size_;
}

CellLabels find_cells(const LayoutSources& sources, const MatRows& given, std::uint64_t digest,
                      BlocksOfPattern& blocks) {
  const LayoutSettings& settings = sources.settings;
  const Layout rows = scalar_rows(sources.matrix);
  if (sources.cells) return from_index_set(sources, rows);
  if (settings.block_size > 0) {
    return from_block_size(settings.block_size, sources, given, rows, "as given");
  }
  const bool is_described = settings != LayoutSettings{};
  if (!is_described) {
    if (auto labels = from_fields(fields_of_nest(sources.matrix), rows, "from the nest's fields")) {
      return *labels;
    }
  }
  PetscInt n = 1;
  check(MatGetBlockSize(sources.matrix, &n));
  if (n > 1) return from_block_size(n, sources, given, rows, "from the matrix's block size");
  if (!is_described) {
    if (auto labels = from_variable_blocks(sources.matrix, rows)) return *labels;
    if (auto labels = from_fields(fields_of_dm(sources.dm), rows, "from the DM's fields")) {
      return *labels;
    }
  }
  if (settings.ordering == PC_CAMS_CPR_ORDERING_CELLS) {
    n = blocks.size(given.rows(), digest, rows.total() - settings.extra_rows);
    if (n > 1) return from_block_size(n, sources, given, rows, "from the matrix's pattern");
  }
  throw Error(PETSC_ERR_ARG_SIZ,
              text("cams_cpr needs the number of unknowns in a cell, but the matrix has block size "
                   "1. Give -",
                   sources.prefix,
                   "pc_cams_cpr_block_size, or call PCCAMSCPRSetCells(). For one "
                   "unknown a cell, use the PC type cams."));
}

}  // namespace cams::cpr
