// What a PETSc object is or holds, as a result in place of an output argument. Not collective.
#pragma once

#include <petscksp.h>

#include "petsc/error.hpp"

namespace cams {

/// False for a null object.
template <class T>
bool has_type(T* object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(object), type, &same));
  return same == PETSC_TRUE;
}

/// Lent by the KSP.
inline PC pc_of(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

}  // namespace cams
