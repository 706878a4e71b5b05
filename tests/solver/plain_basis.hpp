// The basis and correction functions straight from their definitions, with dense solves.
#pragma once

#include "support/dense.hpp"
#include "support/reservoir.hpp"

namespace cams::test {

/// The paper's wirebasket: a cell keeps its couplings only along the axes in which it lies off the
/// vertex planes. A vertex has a unit row.
class Wirebasket {
 public:
  Wirebasket(const Problem& system, const Cell& cells, const Cell& block, bool lattice = false);

  /// A column for each block of `partition`.
  [[nodiscard]] Dense basis(const std::vector<int>& partition) const;
  [[nodiscard]] Values correction(Values residual) const;

 private:
  /// Substitutes tier by tier, as the wirebasket is block triangular.
  [[nodiscard]] Dense substitute(Dense values) const;

  Problem reduced_;
  std::vector<int> tier_;
};

}  // namespace cams::test
