// P' A P = sum over faces of w d d', with d the difference of the two rows of P, plus s p p' for
// each cell. Within a patch these all fall on the same eight corners, and no large terms cancel.
#include "solver/coarse/edges.hpp"
#include "solver/coarse/galerkin.hpp"
#include "solver/coarse/row_sums.hpp"
#include "solver/machine/instructions.hpp"
#include "solver/matrix/graph.hpp"

namespace cams {
namespace {

/// The products of all pairs of lanes, in five registers.
class CornerProducts {
 public:
  using Row = BoxBasis::Row;

  void add(float weight, const Row& row) {
    const Row weighted = weight * row;
    const Row swapped = shuffle(row, row, [](int k) { return k ^ 4; });
    sums_[0] += weighted * turned<1>(row);
    sums_[1] += weighted * turned<2>(row);
    sums_[2] += weighted * swapped;
    sums_[3] += weighted * turned<1>(swapped);
    sums_[4] += weighted * turned<2>(swapped);
  }

  /// Half of each pair goes on either side of the diagonal.
  void write(std::array<double, 64>& tile) const {
    constexpr std::array kTurns{1, 2, 0, 1, 2};
    constexpr double kHalf = 0.5 / BoxBasis::kOne / BoxBasis::kOne;
#pragma GCC unroll 5
    for (int r = 0; r < 5; ++r) {
#pragma GCC unroll 8
      for (int k = 0; k < 8; ++k) {
        const int other = (k / 4 * 4 + (k + kTurns[r]) % 4) ^ (r < 2 ? 0 : 4);
        tile[8 * k + other] = tile[8 * other + k] = kHalf * sums_[r][k];
      }
    }
  }

 private:
  template <int Steps>
  static Row turned(const Row& row) {
    return shuffle(row, row, [](int k) { return k / 4 * 4 + (k + Steps) % 4; });
  }

  alignas(32) Row sums_[5]{};
};

void sum_patches(const Operator& fine, const BoxBasis& basis, EdgeRuns& edges) {
  const auto& stencil = std::get<Stencil<float>>(fine.local);
  const OperatorGraph graph(fine, stencil);
  const Grid& grid = basis.boxes.grid;
  std::array<std::vector<PetscInt>, 3> starts;
  for (int a = 0; a < 3; ++a) {
    for (PetscInt x = grid.corner[a]; x < grid.corner[a] + grid.box[a]; ++x) {
      if (basis.patch_of[a][x] == count_of(starts[a])) starts[a].push_back(x);
    }
    starts[a].push_back(grid.corner[a] + grid.box[a]);
  }
  const std::uint16_t* weights = basis.weight.data();
  const auto add_line = [&](CornerProducts& products, const Point& cell, PetscInt length) {
    const Index first = grid.row_at(cell);
    for (Index i = std::max(first, 0); i < std::min<Index>(first + length, grid.rows); ++i) {
      const BoxBasis::Row here = BoxBasis::row(weights, i);
      products.add(graph.row_sum(i), here);
      products.add(stencil.upper(0)[i], here - BoxBasis::row(weights, i + 1));
      products.add(stencil.upper(1)[i], here - BoxBasis::row(weights, i + stencil.offset[1]));
      if (stencil.axes == 3) {
        products.add(stencil.upper(2)[i], here - BoxBasis::row(weights, i + stencil.offset[2]));
      }
      graph.remote(i, [&](Index j, float weight) {
        if (grid.position(j) > Point{cell[0] + (i - first), cell[1], cell[2]}) {
          products.add(weight, here - BoxBasis::row(weights, j));
        }
      });
    }
  };
  const Index* corners = basis.column.data();
  std::array<double, 64> tile{};
  for (Index c = 0; c < basis.patches[2]; ++c) {
    for (Index b = 0; b < basis.patches[1]; ++b) {
      for (Index a = 0; a < basis.patches[0]; ++a, corners += BoxBasis::kCorners) {
        CornerProducts products;
        for (PetscInt z = starts[2][c]; z < starts[2][c + 1]; ++z) {
          for (PetscInt y = starts[1][b]; y < starts[1][b + 1]; ++y) {
            add_line(products, {starts[0][a], y, z}, starts[0][a + 1] - starts[0][a]);
          }
        }
        products.write(tile);
        edges.add_tile(corners, BoxBasis::kCorners, tile.data(), BoxBasis::kCorners);
      }
    }
  }
}

}  // namespace

Operator coarse_operator(const Operator& fine, const BoxBasis& basis) {
  EdgeRuns edges(true);
  edges.make_room(basis.column.size() * 7 / 2 + 64);
  edges.runs.reserve(basis.column.size());
  if (fine.size() > 0) vectorised([&] { sum_patches(fine, basis, edges); });
  return assemble_operator(std::move(edges), coarse_row_sums<float>(fine, basis, basis), basis,
                           Precision::kMixed);
}

}  // namespace cams
