// A KSP with cams, as a test wants to handle one. Everything here is collective.
#pragma once

#include <cams.h>

#include <functional>
#include <string>

#include "matrices/solving.hpp"
#include "solver/dense.hpp"

namespace cams::test {

/// Puts options in PETSc's database for its own lifetime.
class Options {
 public:
  explicit Options(const std::string& options);
  Options(const Options&) = delete;
  Options& operator=(const Options&) = delete;
  ~Options();

 private:
  PetscOptions database_ = nullptr;
};

struct LastUpdate {
  PetscReal solved = -1;
  PetscBool coarse = PETSC_FALSE;
  PetscBool smoother = PETSC_FALSE;
};

class Subject {
 public:
  /// CG, unless the options say otherwise.
  Subject(Handle<Mat> matrix, const std::string& options);
  Subject(const System& system, const std::string& options) : Subject(assemble(system), options) {}

  /// Hands over a new Mat, and sets up.
  LastUpdate change_to(const System& system);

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

/// What `print` writes to the file that it is given, on every rank.
std::string printed_by(const std::function<void(const char*)>& print);

/// The message of the PETSc error that `action` raises, or "" if it raises none.
std::string error_from(const std::function<void()>& action);

}  // namespace cams::test
