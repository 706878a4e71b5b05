// The constructors of the library's PC types, which PCSetType() calls.
#pragma once

#include <petscpc.h>

namespace cams {

PetscErrorCode create_cams(PC pc);

namespace cpr {
PetscErrorCode create(PC pc);
}

}  // namespace cams
