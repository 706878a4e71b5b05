# shellcheck shell=bash
# Sourced by the tests here. Moves to a temporary directory that holds a copy of the project.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
mkdir source
cp -r "$root"/{CMakeLists.txt,LICENSE,cmake,include,petsc-options,plugins,pyproject.toml,src} source

# Without optimisation, which is not what is tested here.
quick_build=(-DCMAKE_BUILD_TYPE=None -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0)

# configure SOURCE [CMAKE_ARGUMENT...]
configure() {
  cmake -B build "${quick_build[@]}" --log-level=WARNING -S "$@"
}

commit_source() {
  git -C source init --quiet --initial-branch main
  git -C source add .
  git -C source -c user.name=test -c user.email=test@invalid commit --quiet --message Snapshot
}

# fails_with MESSAGE COMMAND...
fails_with() {
  if "${@:2}" >output 2>&1; then echo "this should have failed: ${*:2}" && exit 1; fi
  cat output
  tr -s ' \n' ' ' <output | grep -- "$1" >/dev/null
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
