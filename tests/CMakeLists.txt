find_package(GTest REQUIRED)

add_library(cams_test_main OBJECT support/main.cpp)
target_include_directories(cams_test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(cams_test_main PUBLIC cams_petsc GTest::gmock)

# OpenMPI must be told that it may run as root, and on more ranks than there are cores, and that
# a program started without mpiexec needs no daemon. glibc is told to fill new memory with NaN, so
# that reading what was never set shows, and to keep no cache of freed blocks, which the leak tests
# would count as in use.
set(CAMS_MPI_ENVIRONMENT
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_pml=ob1
    OMPI_MCA_btl=self,vader OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MALLOC_PERTURB_=256
    OMPI_MCA_ess_singleton_isolated=1 GLIBC_TUNABLES=glibc.malloc.tcache_count=0)

# For the tests that build something themselves: the same compilers and the same PETSc.
set(CAMS_TOOL_ENVIRONMENT
    CC=${CMAKE_C_COMPILER} CXX=${CMAKE_CXX_COMPILER} MPICC=${MPI_C_COMPILER}
    PETSC_DIR=${PETSC_DIR} PETSC_ARCH=${PETSC_ARCH} PETSC_MODULE=${CAMS_PETSC_MODULE})

# cams_add_test(name SOURCES ... LIBRARIES ... RANKS 1 3): a GoogleTest program, run on each count.
function(cams_add_test name)
  cmake_parse_arguments(TEST "" "" "SOURCES;LIBRARIES;RANKS" ${ARGN})
  add_executable(test_${name} ${TEST_SOURCES})
  target_link_libraries(test_${name} PRIVATE cams_test_main ${TEST_LIBRARIES})
  target_compile_options(test_${name} PRIVATE -O1)
  set_target_properties(test_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  foreach(ranks IN LISTS TEST_RANKS)
    add_test(NAME ${name}.np${ranks}
             COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:test_${name}>)
    set_tests_properties(${name}.np${ranks} PROPERTIES ENVIRONMENT "${CAMS_MPI_ENVIRONMENT}"
                                                       PROCESSORS ${ranks} TIMEOUT 600)
  endforeach()
endfunction()

add_subdirectory(support)
add_subdirectory(clients)
add_subdirectory(install)
add_subdirectory(matrices)
add_subdirectory(solver)
add_subdirectory(flux)
add_subdirectory(cpr)

if(CAMS_PROGRAMS)
  add_subdirectory(compare)
  add_subdirectory(model)
  add_subdirectory(flow)
  add_subdirectory(text)
  add_subdirectory(import)
endif()
