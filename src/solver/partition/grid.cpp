#include "solver/partition/grid.hpp"

#include <petscdmda.h>

#include "petsc/queries.hpp"

namespace cams {
namespace {

/// Where row k lies in a box, with x running fastest.
Cell cell_in(const Cell& box, PetscInt k) {
  return {static_cast<Index>(k % box[0]), static_cast<Index>(k / box[0] % box[1]),
          static_cast<Index>(k / box[0] / box[1])};
}

template <class... Numbers>
Cell cell_of(Numbers... numbers) {
  return {static_cast<Index>(numbers)...};
}

std::optional<CartesianGrid> grid_of_dmda(const Rows& rows, DM dm) {
  if (!has_type(dm, DMDA)) return std::nullopt;
  DMDALocalInfo info{};
  check(DMDAGetLocalInfo(dm, &info));
  if (rows.layout.any(info.xm * info.ym * info.zm != rows.size())) return std::nullopt;
  CartesianGrid grid{cell_of(info.mx, info.my, info.mz), Array<Cell>(rows.size()), true};
  for (Index i = 0; i < rows.size(); ++i) {
    const auto [x, y, z] = cell_in(cell_of(info.xm, info.ym, info.zm), i);
    grid.cell[i] = cell_of(info.xs + x, info.ys + y, info.zs + z);
  }
  return grid;
}

/// Whether `holds(i, global column)` for all couplings that are not zero. Stops at the first row
/// where it does not.
template <class Predicate>
bool all_couplings(const Rows& rows, Predicate holds) {
  bool all = true;
  for (Index i = 0; i < rows.size() && all; ++i) {
    rows.visit_row(i, [&](Index j, Index entry) {
      all = all && (j == i || rows.value(entry) == 0 || holds(i, rows.global_row(j)));
    });
  }
  return all;
}

/// Collective. The distances from the diagonal, ascending; none if a 27-point stencil has fewer.
std::vector<PetscInt> distances_from_diagonal(const Rows& rows) {
  constexpr std::size_t kMost = 13;
  std::vector<PetscInt> mine;
  all_couplings(rows, [&](Index i, PetscInt column) {
    const PetscInt distance = std::abs(column - rows.global_row(i));
    if (std::ranges::find(mine, distance) == mine.end()) mine.push_back(distance);
    return mine.size() <= kMost;
  });
  std::ranges::sort(mine);
  const auto none = static_cast<double>(rows.layout.total());
  std::vector<PetscInt> all;
  while (all.size() <= kMost) {
    const auto next = std::ranges::upper_bound(mine, all.empty() ? 0 : all.back());
    const double least = rows.layout.min(next == mine.end() ? none : static_cast<double>(*next));
    if (least == none) return all;
    all.push_back(static_cast<PetscInt>(least));
  }
  return {};
}

/// Collective. The grid of this size in natural order, unless cells that do not touch are coupled.
std::optional<CartesianGrid> grid_in_natural_order(const Rows& rows, const Cell& size) {
  CartesianGrid grid{size, Array<Cell>(rows.size())};
  for (Index i = 0; i < rows.size(); ++i) grid.cell[i] = cell_in(size, rows.global_row(i));
  const bool touching = all_couplings(rows, [&](Index i, PetscInt column) {
    const Cell& here = grid.cell[i];
    const Cell there =
        rows.layout.owns(column) ? grid.cell[column - rows.layout.first()] : cell_in(size, column);
    return std::max({std::abs(there[0] - here[0]), std::abs(there[1] - here[1]),
                     std::abs(there[2] - here[2])}) <= 1;
  });
  return rows.layout.any(!touching) ? std::nullopt : std::optional(std::move(grid));
}

std::optional<CartesianGrid> grid_of_pattern(const Rows& rows) {
  const PetscInt total = rows.layout.total();
  std::vector<PetscInt> strides = distances_from_diagonal(rows);
  if (strides.empty()) return std::nullopt;
  strides.push_back(total);
  for (const PetscInt line : strides) {
    for (const PetscInt plane : strides) {
      if (line == 1 || plane % line != 0 || total % plane != 0 || (plane == line && line < total)) {
        continue;
      }
      if (auto grid = grid_in_natural_order(rows, cell_of(line, plane / line, total / plane))) {
        return grid;
      }
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<CartesianGrid> find_grid(const Rows& rows, DM dm) {
  if (auto grid = grid_of_dmda(rows, dm)) return grid;
  return grid_of_pattern(rows);
}

}  // namespace cams
