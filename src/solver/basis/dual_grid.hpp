// The dual grid: which basis functions may be non-zero in each cell, and the stage of the cell.
//
// The set of those functions is the cell's support. Connected cells with one support and one stage
// form a dual block. Stage 0 holds the vertices, whose values are given, and fixed rows. On boxes,
// stages 1, 2 and 3 are the edges, faces and interiors of the paper's wirebasket.
#pragma once

#include "solver/partition/partition.hpp"

namespace cams {

/// What a local problem does with a coupling that leaves its dual block.
enum class BoundaryConditions {
  /// It keeps those to earlier stages, and drops the rest. These are the paper's.
  kReduced,
  /// It keeps all, and the neighbours give their predicted values.
  kRelaxed
};

struct DualGrid {
  static constexpr int kStages = 4;

  /// Its pattern holds the supports. Its weights are the predicted values, until they are solved.
  Prolongation basis;
  Flags stage;  // of each node
  std::vector<Index> vertices;
  BoundaryConditions conditions = BoundaryConditions::kRelaxed;
  int sweeps = 0;  // of Gauss-Seidel, that predict the values
};

class CoarseGrid;

/// Collective. The supports are the corners of the dual cells between the boxes' centres.
DualGrid dual_grid_of_boxes(const FlowGraph& flow, const Partition& partition,
                            const CoarseGrid& boxes);

/// Collective. For any blocks. Their indicators are relaxed on the flow equation as in MsRSB
/// (Møyner and Lie, 2016) and smoothed aggregation (Vaněk, Mandel and Brezina, 1996), until they
/// reach the next vertices. A cell's support is then the four heaviest, as far as they are not
/// light by the rule of kernels/supports.hpp, and its stage goes by their number.
DualGrid algebraic_dual_grid(const FlowGraph& flow, const Partition& partition, int sweeps,
                             float least_weight);

/// Collective. Predicts the `stale` rows again within their supports, as algebraic_dual_grid() did.
/// `column` is that of each node's primal block.
void predict_again(const FlowGraph& flow, const Index* column, Flags& stale, DualGrid& dual);

}  // namespace cams
