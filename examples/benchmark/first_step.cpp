// benchmark_first_step FILE "CAMS-FLOW OPTIONS": stores the first linear system of a simulation.
#include "flow/first_step.hpp"

int main(int argc, char** argv) {
  using namespace cams;
  PetscCall(PetscInitializeNoArguments());
  PetscCall(guard(PETSC_COMM_WORLD, "main", [&] {
    if (argc != 3) throw Error(PETSC_ERR_ARG_WRONG, "give a file, and cams-flow's options quoted");
    const LinearSystem system = first_step_system(PETSC_COMM_SELF, argv[2]);
    Handle<PetscViewer> file;
    check(PetscViewerBinaryOpen(PETSC_COMM_SELF, argv[1], FILE_MODE_WRITE, file.out()));
    check(MatView(system.matrix, file));
    check(VecView(system.rhs, file));
  }));
  return PetscFinalize();
}
