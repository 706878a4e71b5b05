// Applying the preconditioner.
#pragma once

#include <petscksp.h>

#include <memory>

#include "solver/basis/correction_functions.hpp"
#include "solver/hierarchy.hpp"

namespace cams {

/// The bytes that one cycle must read and write on the fine level of this rank.
struct Traffic {
  double smoother;
  double transfer;
};

/// Smooth, solve the coarse system, smooth. All that takes vectors or levels is collective.
class Cycle {
 public:
  /// It refers to its arguments. `correction` may be null. `single` asks for vectors in single
  /// precision, which the operators must then have.
  static std::unique_ptr<Cycle> create(const Hierarchy& hierarchy, const Settings& settings,
                                       CorrectionFunctions* correction, bool single);
  Cycle() = default;
  Cycle(const Cycle&) = delete;
  Cycle& operator=(const Cycle&) = delete;
  virtual ~Cycle() = default;

  /// Factors the smoothers and the coarse solver, from `first_level` down.
  virtual void factor(int first_level) = 0;

  /// x = M^-1 S b, or S M^-T b, with S the system's row scaling. False if b is not finite.
  virtual bool apply(std::span<const double> b, std::span<double> x, bool transposed) = 0;

  /// The largest entry of A^-1 D 1 as the coarse levels see it, which is at least the inverse of
  /// the smallest eigenvalue of D^-1 A.
  virtual double estimate_condition() = 0;

  [[nodiscard]] virtual bool is_single() const = 0;
  [[nodiscard]] virtual std::size_t bytes() const = 0;
  [[nodiscard]] virtual Traffic fine_traffic() const = 0;
  /// The PETSc solver on a level, or null if the built-in smoother or nothing runs there.
  [[nodiscard]] virtual KSP petsc_solver(int level) const = 0;
};

}  // namespace cams
