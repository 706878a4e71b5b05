#include "solver/sources.hpp"

#include <cmath>

namespace cams {
namespace {

void require_layout(const Layout& rows, PetscInt local_size, const char* what) {
  std::optional<std::string> complaint;
  if (local_size != rows.size()) {
    complaint = text("The ", what, " given to cams has ", local_size, " rows on rank ", rows.rank(),
                     ", where the matrix has ", rows.size(), ". Give it the layout of the matrix.");
  }
  raise_together(rows.comm(), PETSC_ERR_ARG_SIZ, complaint);
}

std::optional<System> read_local_equations(const LocalEquations& given, Mat otherwise,
                                           const Operator& like) {
  if ((!given.matrix || given.matrix == otherwise) && !given.accumulation) return std::nullopt;
  Mat matrix = given.matrix ? given.matrix : otherwise;
  PetscInt size = 0;
  check(MatGetLocalSize(matrix, &size, nullptr));
  require_layout(like.layout, size, "basis or correction operator");
  if (given.accumulation) {
    check(VecGetLocalSize(given.accumulation, &size));
    require_layout(like.layout, size, "accumulation");
    PetscReal norm = 0;
    check(VecNorm(given.accumulation, NORM_1, &norm));
    if (!std::isfinite(norm)) {
      throw BadValues(PETSC_ERR_FP,
                      "cams found NaN or Inf in the accumulation. Check how it is computed.");
    }
  }
  return read_system(matrix, given.accumulation, like.precision());
}

}  // namespace

Sources read_sources(const Inputs& inputs, const Settings& settings) {
  Sources sources{read_system(inputs.matrix, nullptr, settings.precision), {}, {}};
  Operator& matrix = sources.system.matrix;
  sources.basis = read_local_equations(inputs.basis, inputs.matrix, matrix);
  if (settings.correction_functions) {
    sources.correction = read_local_equations(inputs.correction, inputs.matrix, matrix);
  }
  std::vector<Operator*> operators{&matrix};
  if (sources.basis) operators.push_back(&sources.basis->matrix);
  if (sources.correction) operators.push_back(&sources.correction->matrix);
  std::vector<PetscInt> ghosts;
  for (const Operator* one : operators) {
    ghosts.insert(ghosts.end(), one->halo.rows().begin(), one->halo.rows().end());
  }
  ghosts = distinct(std::move(ghosts));
  for (Operator* one : operators) widen_halo(*one, ghosts);
  return sources;
}

}  // namespace cams
