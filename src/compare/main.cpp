#include <petscsys.h>

#include <iostream>

#include "compare/command.hpp"
#include "petsc/handle.hpp"

namespace {

constexpr const char* kSolveUsage = R"(Usage: cams-solve FILE [options]
Solves the matrix in FILE (PETSc binary or Matrix Market) with cams.

  -rhs FILE          the right-hand side, unless it follows the matrix in a binary file
  -compare [A,B,...] run cams and its peers, or the named solvers and option files
  -repeat N          rounds to take the medians from (1, or 3 with -compare)
  -grid NX,NY[,NZ]   the rows are the cells of this grid, x fastest: use a DMDA, and PFMG
  -csv FILE          write the table as CSV too
  -solution FILE     write the solution, in PETSc's binary format

Every KSP and PC option applies, such as -ksp_rtol, -ksp_view and -pc_type.
)";

int solve(int argc, char** argv) {
  bool speaks = true;
  try {
    speaks = cams::rank_of(PETSC_COMM_WORLD) == 0;
    if (argc < 2 || argv[1][0] == '-') {
      PetscBool asked = PETSC_FALSE;
      cams::check(PetscOptionsHasHelp(nullptr, &asked));
      if (speaks && !asked) std::cerr << kSolveUsage;
      return asked ? 0 : 2;
    }
    const cams::SolveOutcome outcome = cams::run_solve_command(PETSC_COMM_WORLD, argv[1]);
    if (speaks) std::cout << outcome.report << std::flush;
    return outcome.succeeded ? 0 : 1;
  } catch (const cams::PetscFailure&) {
    // PETSc has given the cause, perhaps on this rank alone.
  } catch (const cams::Error& error) {
    if (speaks) std::cerr << "cams-solve: " << error.what() << '\n';
    return 2;
  } catch (const std::exception& error) {
    std::cerr << "cams-solve: " << error.what() << '\n';
  }
  MPI_Abort(PETSC_COMM_WORLD, 2);
  return 2;
}

}  // namespace

int main(int argc, char** argv) {
  if (PetscInitialize(&argc, &argv, nullptr, kSolveUsage) != 0) return 2;
  const int status = solve(argc, argv);
  return PetscFinalize() != 0 ? 2 : status;
}
