#!/bin/bash
# pip installs the Python package from a git URL, with no index, and it works with the sources gone.
# Debian's other builds of petsc4py, where installed, are refused.
# shellcheck source=tests/install/scratch.sh
source "$(dirname "$0")/scratch.sh"

commit_source
/usr/bin/python3 -m venv --system-site-packages environment
CMAKE_ARGS="${quick_build[*]}" CMAKE_BUILD_PARALLEL_LEVEL=1 \
  environment/bin/pip install --no-index --no-cache-dir "git+file://$PWD/source"
rm -rf source

for ranks in 1 3; do
  "$1" -n $ranks environment/bin/python -B "$root/tests/install/python_test.py" \
    -from_the_command_line 7
done

for petsc in /usr/lib/petscdir/petsc*/*-complex /usr/lib/petscdir/petsc64-*/*-real; do
  [[ -d $petsc/lib/python3/dist-packages/petsc4py ]] || continue
  fails_with 'ImportError: cams was built for PETSc .* but petsc4py runs PETSc' \
    env PETSC_DIR="$petsc" environment/bin/python -c 'import cams'
done
