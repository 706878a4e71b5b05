// What the cycle asks of a smoother or a coarse solver.
#pragma once

#include <cstddef>

namespace cams {

/// M^-1, for some M near the operator of a level. Vectors are Padded to the operator's reach.
template <class Real>
class ApproximateInverse {
 public:
  ApproximateInverse() = default;
  ApproximateInverse(const ApproximateInverse&) = delete;
  ApproximateInverse& operator=(const ApproximateInverse&) = delete;
  virtual ~ApproximateInverse() = default;

  /// x = M^-1 b. The two may be the same.
  virtual void solve(const Real* b, Real* x) const = 0;
  /// x += M^-1 r, spoiling r.
  virtual void correct(Real* r, Real* x) const = 0;
  /// x = M^-T x.
  virtual void solve_transposed(Real* x) const = 0;

  [[nodiscard]] virtual std::size_t bytes() const = 0;
};

}  // namespace cams
