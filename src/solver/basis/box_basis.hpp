// The Cartesian basis in the form that small boxes on a two-point grid allow: the same functions as
// a Prolongation holds, in a quarter of the memory, and with no search for supports or dual blocks.
#pragma once

#include "solver/basis/prolongation.hpp"
#include "solver/partition/cartesian.hpp"

namespace cams {

/// A patch is a dual cell without its upper sides, so all its cells have the same eight corners. A
/// corner's lane is the parity of its box in x, y and z, so neighbouring rows add lane by lane.
struct BoxBasis : CoarseColumns {
  static constexpr int kCorners = 8;
  static constexpr PetscInt kLongestSide = 6;
  /// The weight that stands for one.
  static constexpr float kOne = 1 << 15;
  using Row = Lanes<float, kCorners>;

  /// Collective. Sets the vertices; the other rows await solve_basis_functions().
  BoxBasis(const Operator& fine, CoarseGrid coarse_grid, const Layout& layout);

  /// Of a cell of this rank.
  [[nodiscard]] Index patch_at(const Point& cell) const {
    return patch_of[0][cell[0]] +
           patches[0] * (patch_of[1][cell[1]] + patches[1] * patch_of[2][cell[2]]);
  }
  [[nodiscard]] static int lane_of(const Point& box) {
    return static_cast<int>((box[0] & 1) + 2 * (box[1] & 1) + 4 * (box[2] & 1));
  }
  [[nodiscard]] std::size_t bytes() const { return bytes_of(column, weight); }

  /// In units of 1 / kOne. Rows up to a plane outside this rank's can be read, and mean nothing.
  [[nodiscard]] static Row row(const std::uint16_t* weights, std::ptrdiff_t i) {
    return convert<float>(widen(load<kCorners>(weights + kCorners * i)));
  }

  /// `visit(column, weight)` for the supports of a cell.
  template <class Visit>
  void visit_row(Index i, Visit visit) const {
    const Index* corners = &column[std::size_t{kCorners} * patch_at(boxes.grid.position(i))];
    for (int k = 0; k < kCorners; ++k) {
      if (const float value = weight[std::ptrdiff_t{kCorners} * i + k]; value != 0) {
        visit(corners[k], value / kOne);
      }
    }
  }

  CoarseGrid boxes;
  std::array<Index, 3> patches{};              // that this rank's box meets, along each axis
  std::array<std::vector<Index>, 3> patch_of;  // by the coordinate of a cell
  Array<Index> column;                         // of each corner of each patch
  Padded<std::uint16_t> weight;                // of each corner, for each cell and then each ghost
};

/// Collective. As for a Prolongation. `matrix` is a symmetric stencil in single precision.
void solve_basis_functions(const Operator& matrix, BoxBasis& basis, Array<std::uint8_t>& stale);

}  // namespace cams
