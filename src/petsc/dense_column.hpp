// One column of a dense matrix as a Vec, for the length of a scope.
#pragma once

#include <petscmat.h>

#include "petsc/error.hpp"

namespace cams {

/// Construction and destruction are collective.
template <auto Get, auto Restore>
class DenseColumn {
 public:
  DenseColumn(Mat matrix, PetscInt index) : matrix_(matrix), index_(index) {
    check(Get(matrix, index, &vector_));
  }
  DenseColumn(const DenseColumn&) = delete;
  DenseColumn& operator=(const DenseColumn&) = delete;
  ~DenseColumn() { static_cast<void>(Restore(matrix_, index_, &vector_)); }
  operator Vec() const { return vector_; }

 private:
  Mat matrix_;
  PetscInt index_;
  Vec vector_ = nullptr;
};

using ReadColumn = DenseColumn<MatDenseGetColumnVecRead, MatDenseRestoreColumnVecRead>;
using WrittenColumn = DenseColumn<MatDenseGetColumnVecWrite, MatDenseRestoreColumnVecWrite>;

}  // namespace cams
