# A toolchain for 64-bit Arm: Debian's cross compiler, and the libraries of unpack-arm64.sh.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)

cmake_path(SET CMAKE_SYSROOT NORMALIZE ${CMAKE_CURRENT_LIST_DIR}/../build-arm64/root)
foreach(kind IN ITEMS LIBRARY INCLUDE PACKAGE)
  set(CMAKE_FIND_ROOT_PATH_MODE_${kind} ONLY)
endforeach()
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(ENV{PKG_CONFIG_SYSROOT_DIR} ${CMAKE_SYSROOT})
set(ENV{PKG_CONFIG_LIBDIR} ${CMAKE_SYSROOT}/usr/lib/aarch64-linux-gnu/pkgconfig)
set(PETSC_DIR ${CMAKE_SYSROOT}/usr/lib/petscdir/petsc3.18/aarch64-linux-gnu-real CACHE PATH "")
set(PETSC_ARCH "" CACHE STRING "")

# The compiler brings a C library too, often older. All of its headers must come from one of them.
set(headers ${CMAKE_SYSROOT}/usr/include)
foreach(language IN ITEMS C CXX)
  set(CMAKE_${language}_FLAGS_INIT "-isystem ${headers}/aarch64-linux-gnu -isystem ${headers}")
endforeach()

# No wrapper can be asked where MPI is.
set(MPI_SKIP_COMPILER_WRAPPER ON)
set(libraries ${CMAKE_SYSROOT}/usr/lib/aarch64-linux-gnu)
set(MPI_mpi_LIBRARY ${libraries}/openmpi/lib/libmpi.so CACHE FILEPATH "")
foreach(language IN ITEMS C CXX)
  set(MPI_${language}_HEADER_DIR ${libraries}/openmpi/include CACHE PATH "")
  set(MPI_${language}_LIB_NAMES mpi CACHE STRING "")
endforeach()

set(CMAKE_EXE_LINKER_FLAGS_INIT -Wl,--allow-shlib-undefined)
