#include "solver/smoother/petsc_solver.hpp"

#include "parallel/aij_builder.hpp"
#include "petsc/vector_view.hpp"
#include "solver/smoother/inner_solvers.hpp"

namespace cams {

PetscSolver::PetscSolver(const Ordering& ordering, Role role, KSP ksp)
    : AssembledSolver(ordering, role == Role::kCoarsest),
      role_(role),
      ksp_(ksp),
      is_apart_(filled<std::uint8_t>(ordering.pattern().nodes(), 0)) {
  AijBuilder builder;
  for (const Index i : rows()) {
    builder.add(number_of(i), 0);
    ordering.pattern().visit_neighbours(i, [&](Index j) { builder.add(number_of(j), 0); });
    builder.end_row();
  }
  assembled_ = builder.assemble(layout(), layout());
  check(MatSetOption(assembled_, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  check(MatCreateVecs(assembled_, out_.out(), in_.out()));
}

void PetscSolver::set_values(const Matrix& matrix, const double* diagonal) {
  for (const Index i : rows()) {
    const PetscInt row = number_of(i);
    columns_.assign(1, row);
    values_.assign(1, diagonal[i]);
    matrix.visit_row(i, [&](Index j, double weight) {
      columns_.push_back(number_of(j));
      values_.push_back(is_apart_[j] ? 0 : -weight);
    });
    check(MatSetValues(assembled_, 1, &row, count_of(columns_), columns_.data(), values_.data(),
                       INSERT_VALUES));
  }
  check(MatAssemblyBegin(assembled_, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(assembled_, MAT_FINAL_ASSEMBLY));
  check(MatSetOption(assembled_, MAT_SYMMETRIC, matrix.is_symmetric() ? PETSC_TRUE : PETSC_FALSE));
  // PETSc has just inferred this. But a stored zero may lack its mirror, and an ordering that
  // trusted the claim would never end.
  check(MatSetOption(assembled_, MAT_STRUCTURALLY_SYMMETRIC, PETSC_FALSE));
}

void PetscSolver::configure() {
  PC pc = pc_of(ksp_);
  check(KSPSetFromOptions(ksp_));
  allow_small_pivots(pc);
  check(KSPSetUp(ksp_));
  PetscInt count = 0;
  KSP* blocks = nullptr;
  if (has_type(pc, PCBJACOBI)) check(PCBJacobiGetSubKSP(pc, &count, nullptr, &blocks));
  if (has_type(pc, PCASM)) check(PCASMGetSubKSP(pc, &count, nullptr, &blocks));
  for (KSP block : std::span(blocks, count)) {
    if (role_ == Role::kCoarsest && has_type(pc, PCBJACOBI)) {
      factor_exactly(pc_of(block));
      check(KSPSetFromOptions(block));
    }
    allow_small_pivots(pc_of(block));
  }
}

void PetscSolver::factor_entries(const Matrix& matrix, const double* diagonal) {
  if (role_ == Role::kSmoother) {
    for (const Index i : rows()) {
      is_apart_[i] = 1;
      matrix.visit_row(i, [&](Index, double weight) { is_apart_[i] &= weight == 0 ? 1 : 0; });
    }
    matrix.pattern().fetch(is_apart_.data());
  }
  set_values(matrix, diagonal);
  check(KSPSetOperators(ksp_, assembled_, assembled_));
  std::exchange(is_configured_, true) ? check(KSPSetUp(ksp_)) : configure();
  check(KSPSetUpOnBlocks(ksp_));
}

void PetscSolver::solve_in_place(double* x, bool transposed) const {
  {
    const WriteView in(in_);
    for (std::size_t k = 0; const Index i : rows()) in[k++] = is_apart_[i] ? 0 : x[i];
  }
  check(transposed ? KSPSolveTranspose(ksp_, in_, out_) : KSPSolve(ksp_, in_, out_));
  const ReadView out(out_);
  for (std::size_t k = 0; const Index i : rows()) {
    if (!is_apart_[i]) x[i] = out[k];
    ++k;
  }
}

}  // namespace cams
