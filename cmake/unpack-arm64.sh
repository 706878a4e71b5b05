#!/bin/bash
# unpack-arm64.sh DIRECTORY: unpacks Debian's PETSc, METIS and GoogleTest for 64-bit Arm there, as a
# root for cmake/arm64.cmake. They cannot be installed beside this machine's own.
set -euo pipefail
mkdir -p "$1"
cd "$1"
[[ ! -e complete ]] || exit 0

mkdir -p apt/{lists,archives}/partial
touch apt/status
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State="$PWD/apt"
  -o Dir::State::status="$PWD/apt/status" -o Dir::Cache="$PWD/apt"
  -o APT::Sandbox::User="$(id -un)")
"${apt[@]}" update
"${apt[@]}" install --download-only --no-install-recommends --yes \
  libpetsc-real3.18 libmetis-dev libgmock-dev libstdc++-12-dev
# Of these only the headers are wanted, and not the compilers that they depend on.
(cd apt/archives && "${apt[@]}" download libpetsc-real3.18-dev libpetsc3.18-dev-common libopenmpi-dev)
for package in apt/archives/*.deb; do dpkg-deb --extract "$package" .; done
rm -r apt

find . -type l -lname '/*' -print0 | while read -rd '' link; do
  ln -sfnr ".$(readlink "$link")" "$link"
done
touch complete
