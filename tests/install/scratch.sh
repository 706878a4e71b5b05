# shellcheck shell=bash
# Sourced by the tests here. Moves to a temporary directory that holds a copy of the project.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
mkdir source
cp -r "$root"/{CMakeLists.txt,LICENSE,cmake,include,petsc-options,plugins,src} source

# configure SOURCE [CMAKE_ARGUMENT...]: without optimisation, which is not what is tested here.
configure() {
  cmake -B build -DCMAKE_BUILD_TYPE=None -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 \
    --log-level=WARNING -S "$@"
}

solves() {
  "$root/tests/clients/solves.sh" "$@"
}

# build_application PKG_CONFIG_MODULE SOURCE: a program that links that PETSc, and not cams.
build_application() {
  local flags
  read -ra flags <<<"$(pkg-config --cflags --libs "$1")"
  "$MPICC" "$2" "${flags[@]}" -lm -o application \
    -Wl,-rpath,"$(pkg-config --variable=libdir "$1")"
}
