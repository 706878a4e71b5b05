// Ownership of PETSc objects.
#pragma once

#include <petscsys.h>

#include <utility>

#include "petsc/error.hpp"

namespace cams {

/// Owns one reference to a PETSc object. Destruction is collective, as it is in PETSc.
template <class T>
class Handle {
 public:
  Handle() = default;
  Handle(Handle&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Handle() { reset(); }

  /// Takes a further reference to an object that someone else owns. It may be null.
  static Handle share(T object) {
    Handle handle;
    check(PetscObjectReference(reinterpret_cast<PetscObject>(object)));
    handle.object_ = object;
    return handle;
  }

  /// Where a PETSc constructor puts its result. Any earlier object is released.
  T* out() {
    reset();
    return &object_;
  }

  /// For PETSc calls that take the address of an existing object, as with MAT_REUSE_MATRIX.
  T* address() { return &object_; }

  void reset() noexcept {
    if (object_) static_cast<void>(PetscObjectDereference(object()));
    object_ = nullptr;
  }

  [[nodiscard]] T release() { return std::exchange(object_, nullptr); }
  [[nodiscard]] T get() const { return object_; }
  [[nodiscard]] PetscObject object() const { return reinterpret_cast<PetscObject>(object_); }
  operator T() const { return object_; }

 private:
  T object_ = nullptr;
};

template <class T>
MPI_Comm comm_of(T object) {
  return PetscObjectComm(reinterpret_cast<PetscObject>(object));
}

inline int rank_of(MPI_Comm comm) {
  int rank = 0;
  check_mpi(MPI_Comm_rank(comm, &rank));
  return rank;
}

inline int size_of(MPI_Comm comm) {
  int size = 0;
  check_mpi(MPI_Comm_size(comm, &size));
  return size;
}

}  // namespace cams
