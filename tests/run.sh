#!/bin/bash
# Installs the Debian packages that are missing, then runs the checks that are named.
set -euo pipefail
cd "$(dirname "$0")/.."

usage="usage: tests/run.sh [CHECK...]    (default: lint test)
  lint        clang-format, clang-tidy, flake8, mypy and shellcheck
  test        build with warnings as errors, and run the tests
  sanitizers  the tests under the address and undefined-behaviour sanitizers
  int64       the tests with 64-bit indices, and the refusal of complex or mismatched PETSc
  fenicsx     the FEniCSx client
PETSC_DIR and PETSC_ARCH choose a PETSc other than the system's."

# configure DIRECTORY [CMAKE_ARGUMENT...]
configure() {
  cmake --log-level=WARNING -DCAMS_WARNINGS_AS_ERRORS=ON -DCMAKE_UNITY_BUILD=ON \
    -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 -S . -B "$@"
}

# build_and_test DIRECTORY [CTEST_ARGUMENT...]
build_and_test() {
  cmake --build "$1" --parallel "$(nproc)"
  ctest --test-dir "$@" --parallel "$(nproc)" --output-on-failure --no-tests=error
}

# sources FIND_TEST...
sources() {
  find .ci cmake examples include plugins src tests -type f \( "$@" \) -print0
}

check_lint() {
  cmake/install-packages.sh lint
  sources -name '*.[ch]' -o -name '*.[ch]pp' | xargs -0 clang-format --dry-run --Werror
  sources -name '*.sh' -o -path .ci/run | xargs -0 shellcheck --external-sources
  flake8
  # Scripts import their neighbours, and names recur, so each directory is checked by itself.
  find examples -name '*.py' -printf '%h\0' | sort -zu | while read -rd '' directory; do
    mypy --config-file cmake/mypy.ini "$directory"/*.py
  done
  configure build-test
  run-clang-tidy -p build-test -quiet -j "$(nproc)" -extra-arg=-Wno-unknown-warning-option \
    -extra-arg=-Wno-ignored-optimization-argument 2>&1 | sed '/ warnings\? generated\.$/d'
}

check_test() {
  configure build-test
  build_and_test build-test --label-exclude 'fenicsx|variants'
}

# Open MPI never frees some of its own memory, so the tests count leaks themselves.
check_sanitizers() {
  local flags="-fsanitize=address,undefined -fno-sanitize-recover=all -g1 -O1"
  configure build-sanitizers -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS="$flags" \
    -DCMAKE_CXX_FLAGS="$flags -D_GLIBCXX_ASSERTIONS" -DCAMS_WARNINGS_AS_ERRORS=OFF
  ASAN_OPTIONS=detect_leaks=0 build_and_test build-sanitizers --label-exclude external
}

check_int64() {
  cmake/install-packages.sh variants
  configure build-int64 -DPETSC_DIR=/usr/lib/petscdir/petsc64-real -DPETSC_ARCH=
  build_and_test build-int64 --label-exclude fenicsx
}

check_fenicsx() {
  cmake/install-packages.sh fenicsx
  configure build-test
  build_and_test build-test --label-regex fenicsx
}

(($#)) || set -- lint test
for check in "$@"; do
  declare -F "check_$check" >/dev/null || { echo "$usage" >&2 && exit 2; }
done
cmake/install-packages.sh plugin programs scripts tests
for check in "$@"; do
  echo "== $check"
  "check_$check"
done
