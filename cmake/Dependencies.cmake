# What the plugin needs: PETSc, the MPI that PETSc was built with, and METIS if it is wanted.
set(PETSC_DIR "$ENV{PETSC_DIR}" CACHE PATH "PETSc's directory; if empty, pkg-config finds PETSc")
set(PETSC_ARCH "$ENV{PETSC_ARCH}" CACHE STRING "The build within PETSC_DIR, if it is not installed")

set(petsc_module PETSc)
if(PETSC_DIR)
  cmake_path(APPEND PETSC_DIR "${PETSC_ARCH}" lib pkgconfig PETSc.pc OUTPUT_VARIABLE petsc_module)
  if(NOT EXISTS "${petsc_module}")
    message(FATAL_ERROR "PETSC_DIR='${PETSC_DIR}' and PETSC_ARCH='${PETSC_ARCH}' name no built "
                        "PETSc: ${petsc_module} is missing. An installed PETSc has no PETSC_ARCH.")
  endif()
endif()
if(DEFINED CAMS_PETSC_MODULE AND NOT CAMS_PETSC_MODULE STREQUAL petsc_module)
  message(FATAL_ERROR "This build directory is for ${CAMS_PETSC_MODULE}. "
                      "Use a new one for ${petsc_module}.")
endif()

find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET "${petsc_module}")
if(PETSC_VERSION VERSION_LESS 3.18)
  message(FATAL_ERROR "cams needs PETSc 3.18 or newer, and found ${PETSC_VERSION}.")
endif()

find_file(petscconf petscconf.h PATHS ${PETSC_INCLUDE_DIRS} ${PETSC_INCLUDEDIR}
          NO_DEFAULT_PATH NO_CACHE REQUIRED)
file(READ ${petscconf} PETSC_CONFIGURATION)
if(PETSC_CONFIGURATION MATCHES "#define PETSC_USE_COMPLEX "
   OR NOT PETSC_CONFIGURATION MATCHES "#define PETSC_USE_REAL_DOUBLE ")
  message(FATAL_ERROR "cams needs real scalars in double precision, but the PETSc of ${petscconf} "
                      "has complex scalars or another precision. Set PETSC_DIR and PETSC_ARCH to a "
                      "PETSc configured with --with-scalar-type=real --with-precision=double.")
endif()
set(CAMS_PETSC_MODULE "${petsc_module}" CACHE INTERNAL "")

# A PETSc configured without a C++ compiler leaves out what its headers need in C++.
set(PETSC_CXX_DEFINITIONS "")
if(NOT PETSC_CONFIGURATION MATCHES "PETSC_FUNCTION_NAME_CXX")
  set(PETSC_CXX_DEFINITIONS PETSC_FUNCTION_NAME_CXX=__func__ PETSC_CXX_RESTRICT=__restrict)
endif()
target_compile_definitions(PkgConfig::PETSC INTERFACE ${PETSC_CXX_DEFINITIONS})
target_link_libraries(PkgConfig::PETSC INTERFACE ${CMAKE_DL_LIBS})

# PETSc's own compiler wrapper says which MPI to take, where it has a full path or lies beside PETSc.
pkg_get_variable(petsc_compiler "${petsc_module}" ccompiler)
cmake_path(ABSOLUTE_PATH petsc_compiler BASE_DIRECTORY "${PETSC_PREFIX}/bin")
if(EXISTS "${petsc_compiler}" AND NOT DEFINED MPI_HOME)
  cmake_path(GET petsc_compiler PARENT_PATH MPI_HOME)
  cmake_path(GET MPI_HOME PARENT_PATH MPI_HOME)
endif()
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)

# PETSc's --download-metis puts it beside PETSc.
if(CAMS_METIS)
  find_path(METIS_INCLUDE_DIR metis.h HINTS ${PETSC_INCLUDE_DIRS})
  find_library(METIS_LIBRARY metis HINTS ${PETSC_LIBRARY_DIRS})
  if(NOT METIS_INCLUDE_DIR OR NOT METIS_LIBRARY)
    message(FATAL_ERROR "METIS was not found. Install it, set METIS_INCLUDE_DIR and METIS_LIBRARY, "
                        "or leave it out with -DCAMS_METIS=OFF.")
  endif()
else()
  set(METIS_INCLUDE_DIR "")  # These hide what an earlier run has left in the cache.
  set(METIS_LIBRARY "")
endif()
