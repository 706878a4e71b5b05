#include "cpr/jacobian.hpp"

namespace cams::cpr {
namespace {

/// The pattern of blocks, if the rows of each cell store the same whole blocks in ascending order.
/// A cell has `m` rows, which is 1 if the entries are blocks already.
std::optional<BlockPattern> whole_blocks(const CompressedRows& rows, Index cells, PetscInt m) {
  BlockPattern pattern;
  pattern.start = filled(cells + 1, PetscInt{0});
  if (!rows.start) return pattern;
  pattern.column.resize(rows.start[cells * m] / (m * m));
  PetscInt count = 0;
  for (Index cell = 0; cell < cells; ++cell) {
    const PetscInt* start = rows.start + cell * m;
    const PetscInt width = start[1] - start[0];
    bool whole = width % m == 0;
    for (PetscInt r = 1; r < m; ++r) whole &= start[r + 1] - start[r] == width;
    const PetscInt* columns = rows.column + start[0];
    if (!whole || !std::equal(columns + width, columns + width * m, columns)) return std::nullopt;
    for (PetscInt k = 1; k < width; ++k) whole &= columns[k - 1] < columns[k];
    for (PetscInt k = 0; k < width; k += m) {
      const PetscInt block = pattern.column[count++] = columns[k] / m;
      whole &= columns[k] == block * m && columns[k + m - 1] == columns[k] + m - 1;
    }
    if (!whole) return std::nullopt;
    pattern.start[cell + 1] = count;
  }
  return pattern;
}

/// The structure of interlaced cells, if their values can be used where they are.
std::optional<Structure> structure_in_place(const MatRows& given, const CellMap& map) {
  const int n = map.block_size();
  if (!map.is_identity() || (given.block_size() != 1 && given.block_size() != n)) {
    return std::nullopt;
  }
  const int m = n / given.block_size();
  const Rows& rows = given.rows();
  auto own = whole_blocks(rows.main, map.cells().size(), m);
  auto other = whole_blocks(rows.side, map.cells().size(), m);
  if (!own || !other || rows.ghosts.size() % m != 0 || !std::ranges::is_sorted(rows.ghosts)) {
    return std::nullopt;
  }
  Structure structure{n, map.cells(), std::move(*own), std::move(*other), {}, {}};
  for (std::size_t k = 0; k < rows.ghosts.size(); k += m) {
    if (rows.ghosts[k] / m != rows.ghosts[k + m - 1] / m) return std::nullopt;
    structure.ghosts.push_back(rows.ghosts[k] / m);
  }
  for (Index cell = 0; cell < structure.cells.size(); ++cell) {
    if (!structure.own.find(cell, cell)) return std::nullopt;
  }
  return structure;
}

/// For each row and ghost of a matrix, its place in a cell, and that cell. Cells count this rank's
/// and then the ghosts.
struct Nodes {
  Array<Index> cell;
  Array<int> place;
  std::vector<PetscInt> ghost_cells;
};

/// Collective.
Nodes nodes_of(const Rows& rows, const CellMap& map) {
  const int n = map.block_size();
  const Layout& cells = map.cells();
  Array<PetscInt> numbers(rows.nodes());
  for (Index i = 0; i < rows.size(); ++i) numbers[i] = cells.first() * n + map.position_of(i);
  Halo(rows.layout, {rows.ghosts.begin(), rows.ghosts.end()}).fetch(numbers);
  Nodes nodes{Array<Index>(rows.nodes()), Array<int>(rows.nodes()), {}};
  std::vector<PetscInt>& ghosts = nodes.ghost_cells;
  for (Index j = rows.size(); j < rows.nodes(); ++j) ghosts.push_back(numbers[j] / n);
  ghosts = distinct(std::move(ghosts));
  for (Index j = 0; j < rows.nodes(); ++j) {
    const PetscInt cell = numbers[j] / n;
    nodes.place[j] = static_cast<int>(numbers[j] % n);
    nodes.cell[j] = static_cast<Index>(
        j < rows.size() ? cell - cells.first()
                        : cells.size() + (std::ranges::lower_bound(ghosts, cell) - ghosts.begin()));
  }
  return nodes;
}

}  // namespace

Jacobian JacobianReader::read(const LayoutSources& sources, const MatRows& given) {
  const std::uint64_t digest = digest_of_pattern(given.rows()) + given.block_size();
  CellLabels labels = find_cells(sources, given, digest, blocks_of_pattern_);
  if (given.rows().layout.any(digest != digest_ || labels != labels_)) {
    digest_.reset();
    labels_ = std::move(labels);
    map_ = labels_.interlaced > 0
               ? std::make_unique<CellMap>(labels_, given.rows(), given.block_size())
               : std::make_unique<CellMap>(labels_, ScalarRows(sources.matrix, given).rows, 1);
    follow_pattern(sources.matrix, given);
    digest_ = digest;
  }
  return view(sources.matrix, given);
}

Jacobian JacobianReader::read_with(Placement placement, Mat matrix, const MatRows& given) {
  map_->place(std::move(placement));
  follow_pattern(matrix, given);
  return view(matrix, given);
}

void JacobianReader::follow_pattern(Mat matrix, const MatRows& given) {
  const Layout& cells = map_->cells();
  std::optional<Structure> structure = structure_in_place(given, *map_);
  in_place_ = !cells.any(!structure);
  copy_ = Array<double>();
  targets_ = Array<std::size_t>();
  if (!structure || !in_place_) {
    structure = plan_copy(map_->moved() ? map_->moved()->rows() : ScalarRows(matrix, given).rows);
  }
  for (Index cell = 0; cell < cells.size(); ++cell) {
    if (structure->other.length(cell) > 0) structure->border.push_back(cell);
  }
  if (!structure_ || cells.any(*structure != *structure_)) {
    structure_ = std::make_shared<const Structure>(std::move(*structure));
  }
}

Structure JacobianReader::plan_copy(const Rows& rows) {
  const std::size_t n = map_->block_size();
  const Index cells = map_->cells().size();
  const Nodes nodes = nodes_of(rows, *map_);
  Structure structure{map_->block_size(), map_->cells(), {}, {}, nodes.ghost_cells, {}};
  auto row_at = filled(structure.unknowns(), Index{-1});
  for (Index i = 0; i < rows.size(); ++i) row_at[map_->position_of(i)] = i;
  const auto visit_entries = [&](Index cell, auto visit) {
    for (std::size_t place = 0; place < n; ++place) {
      const Index i = row_at[cell * n + place];
      if (i >= 0) rows.visit_row(i, [&](Index j, Index entry) { visit(place, j, entry); });
    }
  };

  BlockPattern& own = structure.own;
  BlockPattern& other = structure.other;
  auto last_seen_by = filled(cells + nodes.ghost_cells.size(), Index{-1});
  for (Index cell = 0; cell < cells; ++cell) {
    const auto note = [&](Index neighbour) {
      if (std::exchange(last_seen_by[neighbour], cell) == cell) return;
      neighbour < cells ? own.column.push_back(neighbour)
                        : other.column.push_back(neighbour - cells);
    };
    note(cell);
    visit_entries(cell, [&](std::size_t, Index j, Index) { note(nodes.cell[j]); });
    for (BlockPattern* pattern : {&own, &other}) {
      std::sort(pattern->column.begin() + pattern->start.back(), pattern->column.end());
      pattern->start.push_back(count_of(pattern->column));
    }
  }

  copy_ = filled((own.column.size() + other.column.size()) * n * n, 0.0);
  targets_.resize(rows.main_entries() + rows.side_entries());
  Array<std::size_t> block_of(last_seen_by.size());
  const Rows blocks = structure.as_rows();
  for (Index cell = 0; cell < cells; ++cell) {
    blocks.visit_row(cell, [&](Index neighbour, Index block) { block_of[neighbour] = block; });
    visit_entries(cell, [&](std::size_t place, Index j, Index entry) {
      targets_[entry] = (block_of[nodes.cell[j]] * n + nodes.place[j]) * n + place;
    });
    for (std::size_t place = 0; place < n; ++place) {
      if (row_at[cell * n + place] < 0) copy_[(block_of[cell] * n + place) * n + place] = 1;
    }
  }
  return structure;
}

Jacobian JacobianReader::view(Mat matrix, const MatRows& given) {
  if (in_place_) {
    const bool by_scalar_rows = given.block_size() == 1;
    const Rows& rows = given.rows();
    return {
        *structure_, *map_, {rows.main.value, by_scalar_rows}, {rows.side.value, by_scalar_rows}};
  }
  const ScalarRows scalars(matrix, given);
  if (map_->moved()) map_->moved()->move_values(scalars.rows);
  const Rows& rows = map_->moved() ? map_->moved()->rows() : scalars.rows;
  const std::size_t* target = targets_.data();
  for (Index k = 0, end = rows.main_entries(); k < end; ++k) copy_[*target++] = rows.main.value[k];
  for (Index k = 0, end = rows.side_entries(); k < end; ++k) copy_[*target++] = rows.side.value[k];
  const std::size_t n = structure_->block_size;
  return {
      *structure_, *map_, {copy_.data()}, {copy_.data() + structure_->own.column.size() * n * n}};
}

std::size_t JacobianReader::bytes() const {
  return structure_->own.bytes() + structure_->other.bytes() + map_->bytes() +
         bytes_of(labels_.of_row, copy_, targets_);
}

}  // namespace cams::cpr
