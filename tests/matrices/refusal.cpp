#include "matrices/refusal.hpp"

#include <gmock/gmock.h>

#include <array>

#include "matrices/solving.hpp"

namespace cams::test {
namespace {

PetscErrorCode keep_message(MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                            PetscErrorType type, const char* message, void* kept) {
  if (type == PETSC_ERROR_INITIAL) *static_cast<std::string*>(kept) += message;
  return code;
}

}  // namespace

Outcome attempt(KSP ksp) {
  Mat matrix = nullptr;
  Handle<Vec> b;
  Handle<Vec> x;
  check(KSPGetOperators(ksp, &matrix, nullptr));
  check(MatCreateVecs(matrix, x.out(), b.out()));
  check(VecSet(b, 1));

  Outcome outcome;
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  check(PetscPushErrorHandler(keep_message, &outcome.message));
  outcome.error = KSPSetUp(ksp);
  if (outcome.error == 0) outcome.error = KSPSolve(ksp, b, x);
  check(PetscPopErrorHandler());
  outcome.message += testing::internal::GetCapturedStdout();
  outcome.message += testing::internal::GetCapturedStderr();
  if (outcome.error == 0) check(KSPGetConvergedReason(ksp, &outcome.reason));

  const std::array<int, 2> mine{outcome.error, outcome.reason};
  std::array<int, 2> first = mine;
  check_mpi(MPI_Bcast(first.data(), 2, MPI_INT, 0, comm_of(ksp)));
  EXPECT_EQ(mine, first) << "the error code and the reason differ between ranks";
  const auto said = outcome.message.empty() ? std::nullopt : std::optional(outcome.message);
  outcome.message = first_complaint(comm_of(ksp), said).value_or("");
  return outcome;
}

void expect_solved_or_sent_to_fieldsplit(const System& system, PetscInt block_size) {
  const auto ksp = create_solver(assemble(system, {.block_size = block_size}), KSPGMRES);
  const Outcome outcome = attempt(ksp);
  if (outcome.refused()) {
    EXPECT_THAT(outcome.message, testing::ContainsRegex("fieldsplit|FIELDSPLIT"));
  } else {
    expect_solves(ksp, system);
  }
}

}  // namespace cams::test
