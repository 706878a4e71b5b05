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

  /// Whether `given` is a matrix apart from the system's, as it was when it was last read.
  [[nodiscard]] bool is_unchanged(const LocalOperator& given, Mat matrix) const {
    return given.matrix && given.matrix != matrix && version_of(given) == version_;
  }

  /// For each row, its scale in these equations over that in the system.
  [[nodiscard]] Array<double> relative_scale(const System& system) const;

 private:
  /// PETSc's id and state of the matrix and of the accumulation.
  using Version = std::array<std::pair<PetscObjectId, PetscObjectState>, 2>;
  static Version version_of(const LocalOperator& given);

  std::optional<Scaling> scaling_;
  Version version_{};
};

}  // namespace cams
