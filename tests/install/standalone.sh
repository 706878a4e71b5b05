#!/bin/bash
# The plugin builds without METIS and the programs' and the tests' libraries, and both the installed
# tree, moved elsewhere, and the Debian package solve.
# shellcheck source=tests/install/scratch.sh
source "$(dirname "$0")/scratch.sh"

configure source -DCAMS_PROGRAMS=OFF -DBUILD_TESTING=OFF -DCAMS_METIS=OFF --no-warn-unused-cli \
  -DCMAKE_DISABLE_FIND_PACKAGE_{GTest,HDF5,Iconv}=ON
cmake --build build
[[ $(readelf --dynamic build/lib/libcams.so) != *metis* ]]
cmake --install build --prefix installed
mv installed moved
prefixes=(moved)

# Only a PETSc that is a package itself can be a package's dependency.
if [[ -z $PETSC_DIR ]] && command -v dpkg-deb >/dev/null; then
  cpack --config build/CPackConfig.cmake
  dpkg-deb --field cams_*.deb Depends | grep libpetsc
  dpkg-deb --extract cams_*.deb package
  prefixes+=(package/usr)
fi
rm -rf source build _CPack_Packages

build_application "$PETSC_MODULE" "$root/examples/clients/cpr.c"
for prefix in "${prefixes[@]}"; do
  plugin=$(pkg-config --variable=plugin "$(find "$PWD/$prefix" -name cams.pc)")
  solves ./application -dll_append "$plugin" -options_file "$prefix/share/cams/petsc-options/cpr.opts"
done
fails_with 'METIS' ./application -dll_append "$plugin" -pc_type cams_cpr \
  -pc_cams_cpr_first_pc_cams_partition metis
