// Moving vectors between a level and the next.
#pragma once

#include "solver/basis/prolongation.hpp"

namespace cams {

/// Products with a prolongation, or with any weights on the same supports. Both are collective.
template <class Real>
class Transfer {
 public:
  Transfer(const Prolongation& basis, Index fine_size);

  /// coarse = P' fine.
  void restrict_to(const Prolongation& basis, const Real* fine, Real* coarse);
  /// fine += P coarse.
  void prolong(const Prolongation& basis, const Real* coarse, Real* fine);

  [[nodiscard]] std::size_t bytes() const { return bytes_of(columns_, sums_); }

 private:
  Index fine_size_;
  Array<Real> columns_;
  Array<double> sums_;  // for adding across ranks
};

}  // namespace cams
