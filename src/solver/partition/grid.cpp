#include "solver/partition/grid.hpp"

#include <petscdmda.h>

#include "solver/matrix/graph.hpp"

namespace cams {
namespace {

std::optional<Grid> grid_of_dmda(const Layout& layout, DM dm) {
  PetscBool is_dmda = PETSC_FALSE;
  if (dm) check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(dm), DMDA, &is_dmda));
  if (!is_dmda) return std::nullopt;
  DMDALocalInfo info{};
  check(DMDAGetLocalInfo(dm, &info));
  if (layout.any(info.xm * info.ym * info.zm != layout.size())) return std::nullopt;
  return Grid{{info.mx, info.my, info.mz},
              {info.xs, info.ys, info.zs},
              {info.xm, info.ym, info.zm},
              0,
              true};
}

/// Collective. The distances from the diagonal, ascending; none if a 27-point stencil has fewer.
std::vector<PetscInt> distances_from_diagonal(const Operator& matrix) {
  constexpr std::size_t kMost = 13;
  std::vector<PetscInt> mine;
  with_graph(matrix, [&](const auto& graph) {
    for (Index i = 0; i < graph.size() && mine.size() <= kMost; ++i) {
      graph.all(i, [&](Index j, auto) {
        const PetscInt distance = std::abs(matrix.global_row(j) - matrix.global_row(i));
        if (std::ranges::find(mine, distance) == mine.end()) mine.push_back(distance);
      });
    }
  });
  std::ranges::sort(mine);
  const auto none = static_cast<double>(matrix.layout.total());
  std::vector<PetscInt> all;
  while (all.size() <= kMost) {
    const auto next = std::ranges::upper_bound(mine, all.empty() ? 0 : all.back());
    const double least = matrix.layout.min(next == mine.end() ? none : static_cast<double>(*next));
    if (least == none) return all;
    all.push_back(static_cast<PetscInt>(least));
  }
  return {};
}

/// Collective. Whether every coupling joins cells that touch.
bool couples_only_neighbours(const Operator& matrix, const Grid& grid) {
  bool apart = false;
  with_graph(matrix, [&](const auto& graph) {
    for (Index i = 0; i < graph.size() && !apart; ++i) {
      const Point here = grid.position(i);
      graph.all(i, [&](Index j, auto) {
        const PetscInt k = matrix.global_row(j);
        const PetscInt line = k / grid.size[0];
        apart |= std::abs(k - line * grid.size[0] - here[0]) > 1 ||
                 std::abs(line % grid.size[1] - here[1]) > 1 ||
                 std::abs(line / grid.size[1] - here[2]) > 1;
      });
    }
  });
  return !matrix.layout.any(apart);
}

std::optional<Grid> grid_of_pattern(const Operator& matrix) {
  const PetscInt total = matrix.layout.total();
  std::vector<PetscInt> strides = distances_from_diagonal(matrix);
  if (strides.empty()) return std::nullopt;
  strides.push_back(total);
  for (const PetscInt line : strides) {
    for (const PetscInt plane : strides) {
      if (line == 1 || plane % line != 0 || total % plane != 0 || (plane == line && line < total))
        continue;
      const Point size{line, plane / line, total / plane};
      const Grid grid{size, {}, size, matrix.layout.first()};
      if (couples_only_neighbours(matrix, grid)) return grid;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Grid> find_grid(const Operator& matrix, DM dm) {
  if (auto grid = grid_of_dmda(matrix.layout, dm)) return grid;
  return grid_of_pattern(matrix);
}

}  // namespace cams
