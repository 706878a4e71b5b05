#!/bin/bash
# build.sh BUILD STAGE: installs the build in STAGE/prefix, and builds the linked clients against it.
set -euo pipefail
clients=$(cd "$(dirname "$0")/../../examples/clients" && pwd)
stage=$2

rm -rf "$stage"
cmake --install "$1" --prefix "$stage/prefix"

PKG_CONFIG_PATH=$(dirname "$(find "$stage/prefix" -name cams.pc)")
export PKG_CONFIG_PATH
read -ra flags <<<"$(pkg-config --cflags --libs cams)"
"$MPICC" "$clients/layers.c" "${flags[@]}" -o "$stage/layers"

cmake -S "$clients/cmake" -B "$stage/cmake" -DCMAKE_PREFIX_PATH="$stage/prefix"
cmake --build "$stage/cmake"
