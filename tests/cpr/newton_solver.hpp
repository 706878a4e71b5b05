// A KSP with cams_cpr, as a simulator would use one. Everything here is collective.
#pragma once

#include "cpr/jacobians.hpp"
#include "support/subject.hpp"

namespace cams::test {

Handle<Mat> assemble_blocks(const BlockSystem& system, MatrixForm form = {});

/// FGMRES to 1e-8 in at most 50 iterations, unless the options say otherwise.
class NewtonSolver : public Subject {
 public:
  explicit NewtonSolver(const BlockSystem& system, const std::string& options = "",
                        const MatrixForm& form = {});

  /// Expects that the true residual of `system`, which `matrix` must hold, falls to the tolerance.
  /// Without a matrix, the KSP is not told of any change to its own. Returns the iterations.
  int solves(const Problem& system, Mat matrix = nullptr) const;

  /// Solves, expects KSP_DIVERGED_PC_FAILED, and returns what was printed on any rank.
  [[nodiscard]] std::string complaint() const;

  [[nodiscard]] PetscInt pressure_index() const;

 private:
  std::string options_;
};

}  // namespace cams::test
