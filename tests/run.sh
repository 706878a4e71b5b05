#!/bin/bash
# Installs the Debian packages that are missing, then runs the checks that are named.
set -euo pipefail
cd "$(dirname "$0")/.."

usage="usage: tests/run.sh [CHECK...]    (default: lint test)
  lint        clang-format, clang-tidy, flake8, mypy and shellcheck
  test        build with warnings as errors, and run the tests
  packaging   the Debian package, a moved installation and FetchContent, each built anew
  sanitizers  the tests under the address and undefined-behaviour sanitizers
  int64       the tests with 64-bit indices, and the refusal of complex or mismatched PETSc
  clang       the plugin and its tests, built with Clang
  arm64       the kernels' tests for 64-bit Arm, cross-compiled and under emulation
  versions    the plugin's tests against conda-forge's PETSc, in each of \$PETSC_VERSIONS
  fenicsx     the FEniCSx client
  getdp       Debian's GetDP, unmodified, against its own direct solve
  opm_flow    cams-import against OPM Flow, keyword by keyword
PETSC_DIR and PETSC_ARCH choose a PETSc other than the system's."

jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}
# The tests run more ranks than there may be cores, and Open MPI 5 has its own way to allow that.
export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe

# configure PRESET [CMAKE_ARGUMENT...]: in the directory build-PRESET.
configure() {
  cmake --log-level=WARNING --preset "$@"
}

# build_and_test DIRECTORY [CTEST_ARGUMENT...]
build_and_test() {
  cmake --build "$1" --parallel "$jobs"
  ctest --test-dir "$@" --parallel "$jobs" --output-on-failure --no-tests=error
}

# sources FIND_TEST...
sources() {
  find .ci cmake examples include plugins src tests -type f \( "$@" \) -print0
}

check_lint() {
  cmake/install-packages.sh lint
  # Releases of clang-format disagree on a few lines, so the sources follow one of them.
  if [[ $(clang-format --version) == *"version 14."* ]]; then
    sources -name '*.[ch]' -o -name '*.[ch]pp' | xargs -0 clang-format --dry-run --Werror
  else
    echo "The layout of the sources is not checked, since that takes clang-format 14."
  fi
  sources -name '*.sh' -o -path .ci/run | xargs -0 shellcheck --external-sources
  flake8
  # Scripts import their neighbours, and names recur, so each directory is checked by itself.
  find examples -name '*.py' -printf '%h\0' | sort -zu | while read -rd '' directory; do
    mypy --config-file cmake/mypy.ini "$directory"/*.py
  done
  mypy --config-file cmake/mypy.ini plugins/python
  configure test
  # Clang refuses these flags of GCC's.
  sed -i -E 's/ (-m(move|store)-max=256|-fno-tree-loop-vectorize)//g' build-test/compile_commands.json
  run-clang-tidy -p build-test -quiet -j "$jobs" -extra-arg=-Wno-unknown-warning-option \
    -extra-arg=-Wno-ignored-optimization-argument 2>&1 | sed '/ warnings\? generated\.$/d'
}

check_test() {
  configure test
  build_and_test build-test --label-exclude 'fenicsx|getdp|variants|packaging'
}

check_packaging() {
  configure test
  ctest --test-dir build-test --parallel "$jobs" --output-on-failure --no-tests=error \
    --label-regex packaging
}

# Open MPI never frees some of its own memory, so the tests count leaks themselves.
check_sanitizers() {
  configure sanitizers
  ASAN_OPTIONS=detect_leaks=0 build_and_test build-sanitizers --label-exclude external
}

check_int64() {
  cmake/install-packages.sh variants
  configure int64
  build_and_test build-int64 --label-exclude fenicsx
}

check_clang() {
  cmake/install-packages.sh clang
  configure clang
  build_and_test build-clang --label-exclude external
}

check_arm64() {
  cmake/install-packages.sh arm64
  cmake/unpack-arm64.sh build-arm64/root
  configure arm64
  cmake --build build-arm64 --parallel "$jobs" --target cams test_solver test_cpr
  ctest --test-dir build-arm64 --output-on-failure --no-tests=error --label-regex emulated
}

check_versions() {
  command -v micromamba >/dev/null || { echo "This check needs micromamba." >&2 && exit 2; }
  for version in ${PETSC_VERSIONS:-3.20 3.23 3.26}; do
    local build=$PWD/build-petsc-$version
    [[ -e $build/petsc/lib/libpetsc.so ]] ||
      micromamba create --quiet --yes --prefix "$build/petsc" --override-channels \
        --channel conda-forge "petsc=$version.*=real_*" openmpi metis
    configure plugin -B "$build" -DPETSC_DIR="$build/petsc" -DPETSC_ARCH= \
      -DCMAKE_CXX_FLAGS_RELEASE=-O1
    build_and_test "$build" --label-exclude external
  done
}

check_fenicsx() {
  cmake/install-packages.sh fenicsx
  configure test
  build_and_test build-test --label-regex fenicsx
}

check_getdp() {
  cmake/install-packages.sh getdp
  configure test
  cmake --build build-test --parallel "$jobs" --target cams
  ctest --test-dir build-test --output-on-failure --no-tests=error --label-regex getdp
}

check_opm_flow() {
  cmake/install-packages.sh opm_flow
  configure test
  cmake --build build-test --parallel "$jobs" --target cams-import
  tests/import/against_flow.py build-test/bin/cams-import flow
}

(($#)) || set -- lint test
[[ $1 != --help ]] || { echo "$usage" && exit; }
for check in "$@"; do
  declare -F "check_$check" >/dev/null || { echo "$usage" >&2 && exit 2; }
done
cmake/install-packages.sh plugin programs scripts tests
for check in "$@"; do
  echo "== $check"
  "check_$check"
done
