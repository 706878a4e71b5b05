! A Fortran program that knows nothing of cams.
!
!   mpif90 -ffree-line-length-none poisson.F90 $(pkg-config --cflags --libs PETSc) -o poisson
!   mpiexec -n 2 ./poisson -dll_append /path/to/libcams.so -pc_type cams -ksp_rtol 1e-8
program poisson
#include <petsc/finclude/petscksp.h>
  use petscksp
  implicit none

  PetscInt, parameter :: side = 100
  PetscScalar, parameter :: one = 1, four = 4
  Mat :: A
  Vec :: exact, b, x
  KSP :: ksp
  PetscInt :: first, last, row
  PetscReal :: error
  PetscErrorCode :: ierr

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(MatCreate(PETSC_COMM_WORLD, A, ierr))
  PetscCallA(MatSetSizes(A, PETSC_DECIDE, PETSC_DECIDE, side**2, side**2, ierr))
  PetscCallA(MatSetUp(A, ierr))
  PetscCallA(MatGetOwnershipRange(A, first, last, ierr))
  do row = first, last - 1
    PetscCallA(MatSetValue(A, row, row, four, INSERT_VALUES, ierr))
    if (mod(row, side) > 0) call couple(row - 1)
    if (mod(row, side) < side - 1) call couple(row + 1)
    if (row >= side) call couple(row - side)
    if (row < side**2 - side) call couple(row + side)
  end do
  PetscCallA(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatCreateVecs(A, x, b, ierr))
  PetscCallA(VecDuplicate(x, exact, ierr))
  PetscCallA(VecSet(exact, one, ierr))
  PetscCallA(MatMult(A, exact, b, ierr))

  PetscCallA(KSPCreate(PETSC_COMM_WORLD, ksp, ierr))
  PetscCallA(KSPSetOperators(ksp, A, A, ierr))
  PetscCallA(KSPSetFromOptions(ksp, ierr))
  PetscCallA(KSPSolve(ksp, b, x, ierr))

  PetscCallA(VecAXPY(x, -one, exact, ierr))
  PetscCallA(VecNorm(x, NORM_INFINITY, error, ierr))
  if (first == 0) print '(a, es8.1)', 'Largest error:', error

  PetscCallA(KSPDestroy(ksp, ierr))
  PetscCallA(VecDestroy(exact, ierr))
  PetscCallA(VecDestroy(x, ierr))
  PetscCallA(VecDestroy(b, ierr))
  PetscCallA(MatDestroy(A, ierr))
  PetscCallA(PetscFinalize(ierr))
  if (.not. error < 1e-5) error stop 1

contains

  subroutine couple(column)
    PetscInt, intent(in) :: column
    PetscCallA(MatSetValue(A, row, column, -one, INSERT_VALUES, ierr))
  end subroutine

end program
