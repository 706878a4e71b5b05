// Options that hold for one scope.
#pragma once

#include <string>

#include "petsc/error.hpp"

namespace cams {

/// Puts options in place of the process's own for its lifetime.
class ScopedOptions {
 public:
  explicit ScopedOptions(const std::string& options) {
    check(PetscOptionsCreate(&database_));
    check(PetscOptionsInsertString(database_, options.c_str()));
    check(PetscOptionsPush(database_));
  }
  ScopedOptions(const ScopedOptions&) = delete;
  ScopedOptions& operator=(const ScopedOptions&) = delete;
  ~ScopedOptions() {
    static_cast<void>(PetscOptionsPop());
    static_cast<void>(PetscOptionsDestroy(&database_));
  }

 private:
  PetscOptions database_ = nullptr;
};

}  // namespace cams
