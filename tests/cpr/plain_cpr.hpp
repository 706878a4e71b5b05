// The method written down with dense matrices, for small systems that every rank holds whole.
#pragma once

#include "cpr/jacobians.hpp"
#include "support/dense.hpp"

namespace cams::test {

/// M⁻¹ of block ILU(0), with the couplings between cells of different `groups` left out.
Dense plain_block_ilu(const BlockSystem& system, const std::vector<int>& groups);

Values plain_quasi_impes_weights(const BlockSystem& system);

/// The matrix of CPR with an exact first stage, and `second` as its second.
Dense plain_cpr(const BlockSystem& system, const Values& weights, const Dense& second);

/// The largest error, relative to the largest expected value of the same unknown in any cell.
double error_by_unknown(const Values& found, const Values& expected, int unknowns);

}  // namespace cams::test
