#!/bin/bash
# A project that fetches cams from a git repository builds, installs and solves.
# shellcheck source=tests/install/scratch.sh
source "$(dirname "$0")/scratch.sh"

commit_source
configure "$root/examples/clients/cmake" -DCAMS_URL="file://$PWD/source"
cmake --build build
cmake --install build --prefix installed
rm -rf source build
solves installed/bin/time_steps
