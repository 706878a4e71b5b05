// The units of the unknowns. Basis functions sum to a constant, so that must be the vector which
// the couplings take to zero.
#pragma once

#include <petscmat.h>

#include "solver/input/system.hpp"

namespace cams {

enum class NearNullVector { kConstant, kGiven, kFound };

struct NearNull {
  NearNullVector source = NearNullVector::kConstant;
  bool passed_over = false;  // whether the application has set vectors that are of no use
  double defect = 0;         // that a vector which was found has left

  /// Collective. The system has been scaled by a vector that was found.
  void note_found(const System& system);
};

/// Collective. Scales the system's columns by the near-null vector of `matrix`, whose rows are
/// `rows`: the one that the application has set, or else one that it finds if the constant is none.
NearNull scale_to_near_null_vector(System& system, const Rows& rows, Mat matrix);

/// Collective. Whether the vector is known to suit `now`, the system's next matrix, as well.
bool still_serves(const NearNull& near_null, const Matrix& now);

}  // namespace cams
