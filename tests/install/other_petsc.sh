#!/bin/bash
# other_petsc.sh PLUGIN: of Debian's three builds of PETSc, the complex one is refused when cams is
# configured, and the plugin refuses to load into any but its own.
# shellcheck source=tests/install/scratch.sh
source "$(dirname "$0")/scratch.sh"

fails_with 'cams needs real scalars' \
  configure source -DPETSC_DIR=/usr/lib/petscdir/petsc-complex -DPETSC_ARCH=

cat >start.c <<'END'
#include <petscsys.h>
int main(int argc, char** argv) { return PetscInitialize(&argc, &argv, 0, 0) || PetscFinalize(); }
END
own=$(realpath "$(pkg-config --variable=libdir "$PETSC_MODULE")")
for petsc in /usr/lib/petscdir/petsc{-real,64-real,-complex}; do
  [[ $(realpath "$petsc/lib") != "$own" ]] || continue
  build_application "$petsc/lib/pkgconfig/PETSc.pc" start.c
  fails_with 'cams was built for PETSc .* but the application runs PETSc' \
    ./application -dll_append "$1"
done

# Python opens its PETSc privately, so a plugin for another one ends up with a copy of its own.
if [[ -n $PETSC_DIR ]]; then
  fails_with 'cams was built for PETSc' env -u PETSC_DIR -u PETSC_ARCH \
    PETSC_OPTIONS="-dll_append $1" /usr/bin/python3 -c 'from petsc4py import PETSc'
fi
