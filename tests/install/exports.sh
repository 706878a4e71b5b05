#!/bin/bash
# exports.sh PLUGIN: it exports what cams.h declares and PETSc's entry point, and nothing else; and
# it needs no library but PETSc, MPI, METIS and the language's own.
set -euo pipefail

declared() {
  grep -oP '^PetscErrorCode \K\w+' "$(dirname "$0")/../../include/cams.h"
  echo PetscDLLibraryRegister_cams
}
diff <(declared | sort) <(nm --dynamic --defined-only "$1" | awk '{ print $3 }' | sort)

needed=$(objdump --private-headers "$1" | awk '$1 == "NEEDED" { print $2 }')
grep petsc <<<"$needed"
! grep -vE '^(libpetsc|libmpi|libmetis|libstdc\+\+|libgcc_s|ld-|lib(c|m|dl|pthread)\.)' <<<"$needed"
