// Block ILU(0): A ≈ P (I + L)(I + U), with block-diagonal pivots P, on the pattern of A.
//
// L and U are then free of the equations' units, and are stored in single precision. The pivots and
// all arithmetic are double, so a solve is exactly linear.
#pragma once

#include "cpr/correction.hpp"
#include "cpr/subdomain.hpp"

namespace cams::cpr {

class BlockIlu {
 public:
  /// Takes all the memory that it will need. Every row must have its diagonal block.
  BlockIlu(const Pattern& pattern, int block_size);

  struct Outcome {
    Index replaced_pivots = 0;  // singular ones, for which the diagonal block of A stands in
    bool in_range = true;       // of single precision
  };
  /// The subdomain must have the constructor's pattern, and regular diagonal blocks.
  Outcome factor(Subdomain& subdomain, const Jacobian& jacobian);

  /// Solves in `y`, which has a padded column for each row. The rows with `origins`, as a Subdomain
  /// gives them, take their right-hand side from `correction` and hand it their solution.
  void correct(const Correction& correction, std::span<const Index> origins, double* y) const;
  /// In place, on a padded column for each row.
  void solve_transposed(double* x) const;

  [[nodiscard]] std::size_t bytes() const;

 private:
  template <int N>
  class Elimination;
  template <int N>
  void sweep_down(BlockSize<N> n, Correction correction, const Index* origins, double* y) const;
  template <int N>
  void sweep_up(BlockSize<N> n, Correction correction, const Index* origins, double* y) const;

  /// Where the row's blocks begin in `upper_`.
  [[nodiscard]] PetscInt upper_start(Index row) const {
    return pattern_.start[row] - lower_start_[row] - row;
  }
  [[nodiscard]] PetscInt lower_length(Index row) const {
    return lower_start_[row + 1] - lower_start_[row];
  }

  const Pattern& pattern_;
  int n_;
  Array<PetscInt> lower_start_;
  Array<float> lower_;
  Array<float> upper_;
  Array<double> inverse_pivots_;
  mutable std::vector<double> cell_;  // while it is multiplied in place
};

}  // namespace cams::cpr
