#!/bin/bash
# Installs the Debian packages that are missing, builds cams in build/, and runs the paper's first
# case with cams-flow. Arguments go to cams-flow.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

"$root/cmake/install-packages.sh" plugin programs
cmake -S "$root" -B "$root/build" -DBUILD_TESTING=OFF -DCMAKE_UNITY_BUILD=ON --log-level=WARNING
cmake --build "$root/build" --parallel "$(nproc)"
"$root/build/bin/cams-flow" "$@"
