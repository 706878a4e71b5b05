#include "solver/partition/grid.hpp"

#include <petscdmda.h>

#include <span>

#include "solver/matrix/graph.hpp"

namespace cams {
namespace {

/// The distances of a stencil, or zeros.
Point stencil_offsets(const Operator& matrix) {
  return std::visit(
      [](const auto& local) {
        if constexpr (requires { local.offset; }) {
          return Point{local.offset[0], local.offset[1], local.offset[2]};
        }
        return Point{};
      },
      matrix.local);
}

/// Collective. False if cells that do not touch are coupled. Sets `grid.two_point`.
bool check_couplings(const Operator& matrix, Grid& grid) {
  const Point offsets = stencil_offsets(matrix);
  const bool aligned =
      offsets[1] == grid.box[0] && (offsets[2] == 0 || offsets[2] == grid.box[0] * grid.box[1]);
  PetscInt farthest = 0;
  PetscInt most_axes = aligned || grid.rows == 0 ? 1 : 3;
  with_graph(matrix, [&](const auto& graph) {
    const auto check_row = [&](Index i) {
      const Point here = grid.position(i);
      graph.all(i, [&](Index j, auto) {
        const Point there = grid.position(j);
        const Point gap{std::abs(there[0] - here[0]), std::abs(there[1] - here[1]),
                        std::abs(there[2] - here[2])};
        farthest = std::max({farthest, gap[0], gap[1], gap[2]});
        most_axes = std::max(most_axes, gap[0] + gap[1] + gap[2]);
      });
    };
    for (const Index i : matrix.border.rows) check_row(i);
    grid.visit_lines([&](Index first, const Point& cell, Index length) {
      if (!aligned) {
        for (Index i = first; i < first + length && farthest <= 1; ++i) check_row(i);
        return;
      }
      // An aligned stencil can only go wrong by wrapping around the end of a line or of a plane.
      const Index last = first + length - 1;
      const auto wraps = [&](Index i, PetscInt distance) {
        graph.upper(i, [&](Index j, auto) { farthest += j - i == distance ? 2 : 0; });
        if (i + distance < grid.rows) {
          graph.lower(i + distance, [&](Index j, auto) { farthest += j == i ? 2 : 0; });
        }
      };
      wraps(last, 1);
      if (cell[1] + 1 < grid.corner[1] + grid.box[1]) return;
      for (Index i = first; i <= last; ++i) wraps(i, grid.box[0]);
    });
  });
  const bool touching = !matrix.layout.any(farthest > 1);
  grid.two_point = touching && !matrix.layout.any(most_axes > 1);
  return touching;
}

std::optional<Grid> grid_of_dmda(const Operator& matrix, DM dm) {
  PetscBool is_dmda = PETSC_FALSE;
  if (dm) check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(dm), DMDA, &is_dmda));
  if (!is_dmda) return std::nullopt;
  DMDALocalInfo info{};
  check(DMDAGetLocalInfo(dm, &info));
  if (matrix.layout.any(info.xm * info.ym * info.zm != matrix.size())) return std::nullopt;
  Grid grid{{info.mx, info.my, info.mz},
            {info.xs, info.ys, info.zs},
            {info.xm, info.ym, info.zm},
            0,
            matrix.size(),
            {},
            true};
  if (matrix.layout.ranks() > 1) {
    Array<PetscInt> natural(matrix.size_with_ghosts());
    grid.visit_lines([&](Index first, const Point& cell, Index length) {
      std::iota(&natural[first], &natural[first] + length,
                cell[0] + info.mx * (cell[1] + info.my * cell[2]));
    });
    matrix.halo.fetch(natural);
    for (const PetscInt k : std::span(natural).subspan(matrix.size())) {
      grid.ghosts.push_back({k % info.mx, k / info.mx % info.my, k / info.mx / info.my});
    }
  }
  check_couplings(matrix, grid);
  return grid;
}

/// Collective. The distances from the diagonal, ascending; none if a 27-point stencil has fewer.
std::vector<PetscInt> distances_from_diagonal(const Operator& matrix) {
  constexpr std::size_t kMost = 13;
  const Point offsets = stencil_offsets(matrix);
  std::vector<PetscInt> mine(offsets.begin(), std::ranges::find(offsets, 0));
  with_graph(matrix, [&](const auto& graph) {
    const auto note_row = [&](Index i) {
      graph.all(i, [&](Index j, auto) {
        const PetscInt distance = std::abs(matrix.global_row(j) - matrix.global_row(i));
        if (mine.size() <= kMost && std::ranges::find(mine, distance) == mine.end()) {
          mine.push_back(distance);
        }
      });
    };
    for (const Index i : matrix.border.rows) note_row(i);
    for (Index i = 0; i < graph.size() && !matrix.is_stencil() && mine.size() <= kMost; ++i) {
      note_row(i);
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

Grid grid_in_natural_order(const Operator& matrix, const Point& size) {
  const PetscInt plane = size[0] * size[1];
  const PetscInt skipped = matrix.layout.first() % plane;
  Grid grid{size,
            {0, 0, matrix.layout.first() / plane},
            {size[0], size[1], (skipped + matrix.size() + plane - 1) / plane},
            skipped,
            matrix.size(),
            {}};
  for (const PetscInt k : matrix.halo.rows()) {
    grid.ghosts.push_back({k % size[0], k % plane / size[0], k / plane});
  }
  return grid;
}

std::optional<Grid> grid_of_pattern(const Operator& matrix) {
  const PetscInt total = matrix.layout.total();
  std::vector<PetscInt> strides = distances_from_diagonal(matrix);
  if (strides.empty()) return std::nullopt;
  strides.push_back(total);
  for (const PetscInt line : strides) {
    for (const PetscInt plane : strides) {
      if (line == 1 || plane % line != 0 || total % plane != 0 || (plane == line && line < total)) {
        continue;
      }
      Grid grid = grid_in_natural_order(matrix, {line, plane / line, total / plane});
      if (check_couplings(matrix, grid)) return grid;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Grid> find_grid(const Operator& matrix, DM dm) {
  if (auto grid = grid_of_dmda(matrix, dm)) return grid;
  return grid_of_pattern(matrix);
}

}  // namespace cams
