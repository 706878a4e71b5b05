// What a cycle asks of the smoother of a level, and of the solver of the coarsest.
#pragma once

#include <petscksp.h>

#include "kernels/matrix.hpp"
#include "kernels/workspace.hpp"

namespace cams {

/// An approximation M of a level's matrix A. Vectors have an entry for each node. All is
/// collective.
class Smoother {
 public:
  Smoother() = default;
  Smoother(const Smoother&) = delete;
  Smoother& operator=(const Smoother&) = delete;
  virtual ~Smoother() = default;

  /// For a matrix with the pattern of the last, if there was one. It refers to
  /// the matrix, which must not change before the next call.
  virtual void factor(const Matrix& matrix, Workspace& workspace) = 0;

  /// x = M^-1 b, and unless it is null, r = b - A x.
  virtual void solve(const double* b, double* x, double* r) const = 0;
  /// x += M^-1 (b - A x).
  virtual void improve(const double* b, double* x, double* work) const = 0;
  /// x = M^-T x.
  virtual void solve_transposed(double* x) const = 0;

  [[nodiscard]] virtual std::size_t bytes() const { return 0; }
  /// The PETSc solver behind it, if there is one.
  [[nodiscard]] virtual KSP ksp() const { return nullptr; }
};

}  // namespace cams
