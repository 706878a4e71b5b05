// Work that can fail on some ranks only, such as reading a file.
#pragma once

#include "petsc/error.hpp"

namespace cams {

/// Collective. Runs `body`, which must not communicate, and throws on all ranks if it did on any.
template <class Body>
void fail_together(MPI_Comm comm, PetscErrorCode code, Body&& body) {
  std::optional<std::string> complaint;
  try {
    body();
  } catch (const std::bad_alloc&) {
    complaint = "out of memory; use more ranks on more nodes, or a smaller model";
  } catch (const std::exception& error) {
    complaint = error.what();
  }
  raise_together(comm, code, complaint);
}

}  // namespace cams
