// The paper's basis functions: exact solves on the edges, faces and interiors of a dual grid.
#pragma once

#include <memory>

#include "solver/basis/basis.hpp"
#include "solver/partition/cartesian.hpp"

namespace cams {

/// Collective.
std::unique_ptr<Basis> wirebasket_basis(const FlowGraph& flow, const Partition& partition,
                                        const CoarseGrid& boxes);

}  // namespace cams
