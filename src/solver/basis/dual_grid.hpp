// Which local problem each cell belongs to.
#pragma once

#include <bit>

#include "solver/partition/partition.hpp"

namespace cams {

/// Connected cells with the same place form a dual block.
struct DualPlace {
  Block home = kNoBlock;  // its owner solves the dual block, if that lies across ranks
  /// A bit for each direction in which the cell is off the vertex.
  std::uint16_t directions = 0;
  /// Tells neighbouring dual cells apart, which may share a home where boxes are missing.
  std::uint16_t side = 0;

  /// The order of the local solves. Vertices have 0, and edges, faces and interiors 1, 2 and 3.
  [[nodiscard]] int dimension() const { return home == kNoBlock ? -1 : std::popcount(directions); }
  bool operator==(const DualPlace&) const = default;
};

struct DualGrid {
  Layout blocks;
  Array<DualPlace> place;  // of each node
  int dimensions = 1;
  /// Whether local problems drop the couplings that do not lead to a lower dimension, which is the
  /// paper's reduced boundary condition.
  bool reduced = false;
};

}  // namespace cams
