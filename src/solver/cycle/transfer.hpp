// Moving vectors between a level and the next.
#pragma once

#include "solver/basis/box_basis.hpp"

namespace cams {

/// Products with a basis, or with other weights on the same supports. Both are collective.
template <class Real>
class Transfer {
 public:
  Transfer(const CoarseColumns& columns, Index fine_size);

  /// coarse = P' fine.
  template <class Basis>
  void restrict_to(const Basis& basis, const Real* fine, Real* coarse) {
    scatter(basis, fine);
    collect(basis, coarse);
  }

  /// fine += P coarse.
  template <class Basis>
  void prolong(const Basis& basis, const Real* coarse, Real* fine) {
    spread(basis, coarse);
    interpolate(basis, fine);
  }

  [[nodiscard]] std::size_t bytes() const { return bytes_of(columns_, copies_, corners_, sums_); }

 private:
  void scatter(const Prolongation& basis, const Real* fine);
  void scatter(const BoxBasis& basis, const Real* fine);
  void interpolate(const Prolongation& basis, Real* fine);
  void interpolate(const BoxBasis& basis, Real* fine);
  void collect(const CoarseColumns& columns, Real* coarse);
  void spread(const CoarseColumns& columns, const Real* coarse);

  Index fine_size_;
  Array<Real> columns_;
  Array<Real> copies_;
  Array<Real> corners_;  // of one layer of patches
  Array<double> sums_;   // for adding across ranks
};

}  // namespace cams
