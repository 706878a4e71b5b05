// The local part of a Vec as a span, for the length of a scope.
#pragma once

#include <petscvec.h>

#include <span>

#include "petsc/error.hpp"

namespace cams {

class ReadView : public std::span<const PetscScalar> {
 public:
  explicit ReadView(Vec vector) : vector_(vector) {
    PetscInt size = 0;
    check(VecGetLocalSize(vector, &size));
    check(VecGetArrayRead(vector, &values_));
    span::operator=(span(values_, size));
  }
  ReadView(const ReadView&) = delete;
  ReadView& operator=(const ReadView&) = delete;
  ~ReadView() { static_cast<void>(VecRestoreArrayRead(vector_, &values_)); }

 private:
  Vec vector_;
  const PetscScalar* values_ = nullptr;
};

class WriteView : public std::span<PetscScalar> {
 public:
  explicit WriteView(Vec vector) : vector_(vector) {
    PetscInt size = 0;
    check(VecGetLocalSize(vector, &size));
    check(VecGetArray(vector, &values_));
    span::operator=(span(values_, size));
  }
  WriteView(const WriteView&) = delete;
  WriteView& operator=(const WriteView&) = delete;
  ~WriteView() { static_cast<void>(VecRestoreArray(vector_, &values_)); }

 private:
  Vec vector_;
  PetscScalar* values_ = nullptr;
};

}  // namespace cams
