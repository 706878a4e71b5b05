#!/bin/bash
# emulate_arm64.sh ROOT MPIEXEC PROGRAM...: the kernels' tests of GoogleTest programs for 64-bit Arm,
# on one rank and on three. The launcher is this machine's own.
set -euo pipefail
log=$(mktemp)
trap 'rm "$log"' EXIT
export OMPI_MCA_btl_vader_single_copy_mechanism=none # The emulator lacks that system call.
libraries=$1/usr/lib/aarch64-linux-gnu
for program in "${@:3}"; do
  for ranks in 1 3; do
    "$2" -n $ranks qemu-aarch64 -L "$1" \
      -E LD_LIBRARY_PATH="$libraries:$libraries/blas:$libraries/lapack:$1/lib/aarch64-linux-gnu" \
      "$program" --gtest_filter='*Kernel*' --gtest_color=no | tee "$log"
    grep -q 'PASSED  \] [1-9]' "$log"
  done
done
