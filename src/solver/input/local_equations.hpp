// The equations of the local problems, where the application gives others than the system's.
#pragma once

#include <petscmat.h>

#include "solver/input/system.hpp"

namespace cams {

/// A matrix, less `accumulation` on its diagonal. Either may be null.
struct LocalOperator {
  Mat matrix = nullptr;
  Vec accumulation = nullptr;
};

/// Reads them into the system's pattern. A coupling outside it is left out, and its row keeps its
/// sum.
class LocalEquations {
 public:
  /// Collective. Nothing if `given` is the system's own `matrix`, whose rows are `rows`. Those read
  /// later get the scale of the first, so that the two can be compared.
  std::optional<Matrix> read(const LocalOperator& given, Mat matrix, const Rows& rows,
                             const System& system);

  /// Whether `given` is of the kind that was read first: the system's own matrix, or another.
  [[nodiscard]] bool suits(const LocalOperator& given, Mat matrix) const {
    return scaling_.has_value() == ((given.matrix && given.matrix != matrix) || given.accumulation);
  }

  /// For each row, its scale in these equations over that in the system.
  [[nodiscard]] Array<double> relative_scale(const System& system) const;

 private:
  std::optional<Scaling> scaling_;
};

}  // namespace cams
