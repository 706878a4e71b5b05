#include "solver/smoother/inner_solvers.hpp"

#include <petsc/private/petscimpl.h>

#include "parallel/rows.hpp"
#include "petsc/inner_solver.hpp"
#include "petsc/option_value.hpp"

namespace cams {
namespace {

constexpr const char* kSmoother = "pc_cams_smoother_";
constexpr const char* kCoarse = "pc_cams_coarse_";

std::string pc_type_of(KSP ksp) {
  PCType type = nullptr;
  if (ksp) check(PCGetType(pc_of(ksp), &type));
  return type ? type : "";
}

std::optional<std::string> option_of(PC pc, const std::string& name) {
  const auto object = reinterpret_cast<PetscObject>(pc);
  return option_value('-' + name, object->options, object->prefix);
}

}  // namespace

void allow_small_pivots(PC pc) {
  const std::array factorisations{PCLU, PCILU, PCCHOLESKY, PCICC};
  if (std::ranges::none_of(factorisations, [&](PCType type) { return has_type(pc, type); })) return;
  PetscReal zero = 0;
  check(PCFactorGetZeroPivot(pc, &zero));
  const bool is_default = zero == 100 * PETSC_MACHINE_EPSILON;
  if (is_default) check(PCFactorSetZeroPivot(pc, 1e-300));
}

void factor_exactly(PC pc) {
  check(PCSetType(pc, PCLU));
  check(PCFactorSetShiftType(pc, MAT_SHIFT_INBLOCKS));
}

void require_set_up(KSP ksp, const Layout& ranks, int level) {
  PCFailedReason reason = PC_NOERROR;
  check(PCGetFailedReason(pc_of(ksp), &reason));
  const auto worst = static_cast<int>(ranks.max(reason));
  if (worst <= PC_NOERROR) return;
  check(PCSetFailedReason(pc_of(ksp), PC_NOERROR));
  const char* prefix = nullptr;
  check(KSPGetOptionsPrefix(ksp, &prefix));
  throw BadValues(
      PETSC_ERR_MAT_LU_ZRPVT,
      text("cams could not set up the solver -", prefix, "pc_type ", pc_type_of(ksp), " on level ",
           level, ": ", PCFailedReasons[worst], ". Choose another, or leave it to cams."));
}

bool InnerSolvers::is_chosen_by_option(const std::string& prefix) const {
  return option_of(owner_, prefix + "pc_type") || option_of(owner_, prefix + "ksp_type");
}

InnerSolvers::Choice InnerSolvers::choice() const {
  const auto is_iterative = [](KSP ksp) { return ksp && !has_type(ksp, KSPPREONLY); };
  Choice choice;
  for (const auto& [level, ksp] : smoothers_) {
    if (pc_type_of(ksp).empty() && !is_iterative(ksp)) continue;
    choice.smoothers |= std::uint64_t{1} << std::min(level, 63);
  }
  if (is_chosen_by_option(kSmoother)) choice.smoothers = ~std::uint64_t{0};
  choice.coarse_solver = is_chosen_by_option(kCoarse) || is_iterative(coarse_solver_) ||
                         pc_type_of(coarse_solver_) != default_coarse_type_;
  // The type that cams gives it in a set-up must not count, or the choice would change there.
  const std::string set_type = pc_type_of(coarse_solver_);
  const std::string type = option_of(owner_, text(kCoarse, "pc_type"))
                               .value_or(set_type == default_coarse_type_ ? "" : set_type);
  choice.coarse_solver_is_direct = !choice.coarse_solver || type == PCLU || type == PCCHOLESKY ||
                                   type == PCREDUNDANT || type == PCSVD;
  return choice;
}

KSP InnerSolvers::smoother(int level) {
  Handle<KSP>& ksp = smoothers_[level];
  if (ksp) return ksp;
  ksp = new_inner_solver(owner_, kSmoother);
  check(KSPSetType(ksp, KSPPREONLY));
  check(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1));
  check(KSPSetConvergenceTest(ksp, KSPConvergedSkip, nullptr, nullptr));
  check(KSPSetNormType(ksp, KSP_NORM_NONE));
  return ksp;
}

KSP InnerSolvers::coarse_solver() {
  if (coarse_solver_) return coarse_solver_;
  coarse_solver_ = new_inner_solver(owner_, kCoarse);
  check(KSPSetType(coarse_solver_, KSPPREONLY));
  return coarse_solver_;
}

bool InnerSolvers::has_options_for_coarse_solver() const {
  const auto object = reinterpret_cast<PetscObject>(owner_);
  char* options = nullptr;
  check(PetscOptionsGetAll(object->options, &options));
  check(PetscStrtolower(options));
  const bool has_option = std::string_view(options).find(kCoarse) != std::string_view::npos;
  check(PetscFree(options));
  return has_option;
}

KSP InnerSolvers::prepare_smoother(int level) {
  KSP ksp = smoother(level);
  check(KSPReset(ksp));
  nest_in(owner_, ksp, kSmoother);
  return ksp;
}

KSP InnerSolvers::prepare_coarse_solver() {
  KSP ksp = coarse_solver();
  check(KSPReset(ksp));
  nest_in(owner_, ksp, kCoarse);
  if (!pc_type_of(ksp).empty()) return ksp;
  size_of(comm_of(ksp)) == 1 ? factor_exactly(pc_of(ksp)) : check(PCSetType(pc_of(ksp), PCBJACOBI));
  default_coarse_type_ = pc_type_of(ksp);
  return ksp;
}

void InnerSolvers::reset() {
  for (const auto& [level, ksp] : smoothers_) check(KSPReset(ksp));
  if (coarse_solver_) check(KSPReset(coarse_solver_));
}

}  // namespace cams
