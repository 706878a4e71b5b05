// The row sums of a coarse system.
#pragma once

#include "solver/cycle/transfer.hpp"
#include "solver/matrix/residual.hpp"

namespace cams {

/// Collective. R' A (P 1) for this rank's coarse rows. The cycle's kernels form it from
/// differences, so it is exactly zero where nothing leaks.
template <class Real, class Basis>
std::vector<double> coarse_row_sums(const Operator& fine, const Basis& basis,
                                    const Basis& restriction) {
  Transfer<Real> transfer(basis, fine.size());
  std::vector<Real> coarse(basis.coarse.size(), -1);
  Padded<Real> minus_total(fine.size(), fine.reach());
  Padded<Real> outflow(fine.size());
  std::vector<Real> ghosts(fine.halo.size());
  transfer.prolong(basis, coarse.data(), minus_total.data());
  residual(fine, outflow.data(), minus_total.data(), ghosts.data(), outflow.data());
  transfer.restrict_to(restriction, outflow.data(), coarse.data());
  return {coarse.begin(), coarse.end()};
}

}  // namespace cams
