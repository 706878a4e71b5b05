// A PETSc solver on the matrix of a level.
#pragma once

#include <string>

#include "solver/input/ordering.hpp"
#include "solver/smoother/smoother.hpp"

namespace cams {

/// The outcome of a solve is the KSP's best effort, or Inf if its set-up failed.
class PetscSolver final : public Smoother {
 public:
  enum class Role {
    kSmoother,  // one step of PETSc's default preconditioner
    kCoarsest   // LU on the rank that holds the rows
  };

  /// Collective. Options under `prefix` change what the role sets.
  PetscSolver(const Ordering& ordering, Role role, const std::string& prefix);

  void factor(const Matrix& matrix) override;
  void solve(const double* b, double* x, double* r) const override;
  void improve(const double* b, double* x, double* work) const override;
  void solve_transposed(double* x) const override;
  [[nodiscard]] KSP ksp() const override { return ksp_; }

 private:
  void run(PetscErrorCode (*method)(KSP, Vec, Vec), const double* b, double* x) const;
  [[nodiscard]] Handle<Mat> assemble(const Matrix& matrix) const;
  void configure();

  const Matrix* matrix_ = nullptr;
  Role role_;
  std::vector<Index> rows_;  // those that are no fillers
  Layout layout_;            // of these
  Array<PetscInt> number_;   // of each node, in that layout
  Index size_;
  Handle<KSP> ksp_;
  Handle<Vec> in_;
  Handle<Vec> out_;
};

}  // namespace cams
