// Relaxing the indicators of primal blocks on the flow equation, to find the support of each row.
//
// A row keeps its heaviest column, and up to three more: a second that has over `least_weight` of
// its sum, a third that has twice that, and a fourth that has four times. The prolongation must
// have room for four, and arrays have an entry for each node.
#pragma once

#include "base/disjoint_sets.hpp"
#include "kernels/flow_graph.hpp"
#include "kernels/prolongation.hpp"

namespace cams {

/// Collective. Sets P by one Gauss-Seidel sweep from the indicators. Returns the share of each
/// row's diagonal that couples it to its own block.
Array<float> spread_indicators(const FlowGraph& flow, const Block* block, float least_weight,
                               Prolongation& p);

/// Collective. A further sweep, over the `chosen` rows.
void grow_supports(const FlowGraph& flow, const Flags& chosen, float least_weight, Prolongation& p);

/// Collective. A sweep within the supports that the `chosen` rows have. If `column` is not null, it
/// is that of each node's primal block, and later rows count as their indicators.
void relax_within_supports(const FlowGraph& flow, const Index* column, const Flags& chosen,
                           Prolongation& p);

/// The size of each row's support, and zero for the other nodes.
Flags count_supports(const Prolongation& p);

/// Collective. Sets which nodes are draining, in that their weights sum to less than one, and which
/// rows are unsettled. A block of settled rows is solved already: it has one function, whose value
/// is one, and no leak or draining neighbour. P may have any depth.
void flag_unsettled_rows(const FlowGraph& flow, const Prolongation& p, Flags& is_draining,
                         Flags& is_unsettled);

/// Joins each row with its earlier neighbours on this rank that have its support and its `stage`,
/// unless that is zero. There is an item for each node, and P may have any depth.
DisjointSets join_equal_supports(const Prolongation& p, const Flags& stage);

}  // namespace cams
