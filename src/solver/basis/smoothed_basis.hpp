// Basis functions for any primal blocks: their indicators, relaxed on the flow equation.
#pragma once

#include <memory>

#include "solver/basis/basis.hpp"

namespace cams {

/// Collective. One Jacobi step picks the vertices, and `sweeps` Gauss-Seidel sweeps follow. Each
/// cell keeps its four heaviest supports.
std::unique_ptr<Basis> smoothed_basis(const FlowGraph& flow, const Partition& partition,
                                      int sweeps);

/// Collective. The indicators as they are, which give the sparsest coarse system.
std::unique_ptr<Basis> constant_basis(const FlowGraph& flow, const Partition& partition);

}  // namespace cams
