#include "matrices/refusal.hpp"

#include <gmock/gmock.h>

#include <array>

#include "support/messages.hpp"
#include "support/solving.hpp"

namespace cams::test {

Outcome attempt(KSP ksp) {
  Mat matrix = nullptr;
  Handle<Vec> b;
  Handle<Vec> x;
  check(KSPGetOperators(ksp, &matrix, nullptr));
  check(MatCreateVecs(matrix, x.out(), b.out()));
  check(VecSet(b, 1));

  Outcome outcome;
  const auto solve = [&] {
    check(outcome.error = KSPSetUp(ksp));
    check(outcome.error = KSPSolve(ksp, b, x));
  };
  outcome.message = printed_by([&] { std::cout << error_from(solve) << std::flush; }, comm_of(ksp));
  if (outcome.error == 0) check(KSPGetConvergedReason(ksp, &outcome.reason));

  const std::array<int, 2> mine{outcome.error, outcome.reason};
  std::array<int, 2> first = mine;
  check_mpi(MPI_Bcast(first.data(), 2, MPI_INT, 0, comm_of(ksp)));
  EXPECT_EQ(mine, first) << "the error code and the reason differ between ranks";
  return outcome;
}

void expect_solved_or_sent_to_fieldsplit(const Problem& system, PetscInt block_size) {
  const auto ksp = create_solver(assemble(system, {.block_size = block_size}), KSPGMRES);
  const Outcome outcome = attempt(ksp);
  if (outcome.refused()) {
    EXPECT_THAT(outcome.message, testing::ContainsRegex("fieldsplit|FIELDSPLIT"));
  } else {
    static_cast<void>(solves(ksp, system));
  }
}

}  // namespace cams::test
