// Which basis functions reach each cell. Connected cells with the same supports form a dual block.
#pragma once

#include "solver/basis/prolongation.hpp"
#include "solver/matrix/flow_graph.hpp"
#include "solver/partition/cartesian.hpp"

namespace cams {

/// Collective. The corners of the paper's dual cell, for a partition made from `boxes`.
Prolongation cartesian_supports(const Operator& fine, const Partition& partition,
                                const Members& members, const CoarseGrid& boxes,
                                const Layout& coarse);

/// Collective. For any partition: the heaviest blocks in each cell after `sweeps` damped Jacobi
/// sweeps on the block indicators, with those weights.
Prolongation swept_supports(const FlowGraph& flow, const Partition& partition,
                            const Members& members, int sweeps, const Layout& coarse);

}  // namespace cams
