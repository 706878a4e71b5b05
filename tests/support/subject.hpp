// A KSP with cams, as a test wants to handle one. Everything here is collective.
#pragma once

#include <cams.h>

#include <string>

#include "petsc/scoped_options.hpp"
#include "support/messages.hpp"
#include "support/solving.hpp"

namespace cams::test {

struct LastUpdate {
  PetscReal solved = -1;
  PetscBool coarse = PETSC_FALSE;
  PetscBool smoother = PETSC_FALSE;
};

class Subject {
 public:
  /// CG, unless the options say otherwise.
  Subject(Handle<Mat> matrix, const std::string& options);
  Subject(const Problem& system, const std::string& options) : Subject(assemble(system), options) {}

  void set_up() const;
  /// Hands over a new Mat, and sets up.
  LastUpdate change_to(const Problem& system);

  [[nodiscard]] Dense prolongation() const;
  [[nodiscard]] std::vector<int> partition() const;
  [[nodiscard]] Values apply(const Values& b, bool transposed = false) const;
  /// To 1e-8 on a seeded right-hand side. Returns the iterations, or 1000 if it fails.
  [[nodiscard]] int iterations() const;
  [[nodiscard]] std::string view() const;

  [[nodiscard]] KSP ksp() const { return ksp_; }
  [[nodiscard]] PC pc() const { return pc_; }
  [[nodiscard]] Mat matrix() const { return matrix_; }

 private:
  std::string options_;
  Handle<Mat> matrix_;
  Handle<KSP> ksp_;
  PC pc_ = nullptr;
};

}  // namespace cams::test
