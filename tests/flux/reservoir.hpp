// Small seeded two-point-flux systems. Every rank holds all of one, and judges results against it.
#pragma once

#include <petscmat.h>

#include <functional>
#include <map>
#include <vector>

#include "petsc/handle.hpp"

namespace cams::test {

using Values = std::vector<double>;
using Rows = std::vector<std::map<PetscInt, double>>;

struct Reservoir {
  Rows rows;
  Values sources;
  std::vector<PetscInt> blocks;
  bool first_rank_is_empty = false;

  /// A sealed cube in blocks of `block` cells a side, with an injector and a producer in opposite
  /// corners. Each cell's permeability is log-uniform over `decades`.
  Reservoir(int side, int block, double decades, unsigned seed = 1);

  [[nodiscard]] int size() const { return static_cast<int>(rows.size()); }
  void connect(int i, int j, double transmissibility);
  void disconnect(int i, int j);
  void fix_pressure(int cell, double pressure);  ///< As MatZeroRows() does, keeping the pattern.
  void scale_row(int cell, double factor);

  [[nodiscard]] Handle<Mat> matrix() const;
  [[nodiscard]] Handle<Vec> vector(const Values& values) const;
  [[nodiscard]] Handle<IS> partition() const;
  /// Each cell's share of the blocks of its neighbours and its own.
  [[nodiscard]] Rows basis() const;
  [[nodiscard]] Handle<Mat> prolongation() const;

  [[nodiscard]] Values random_values(unsigned seed) const;
  [[nodiscard]] Values residual(const Values& x) const;
};

Values gather(Vec vector);
Rows gather(Mat matrix);

/// Gaussian elimination on a dense copy.
Values solve_dense(const Rows& rows, Values right_side);

}  // namespace cams::test
