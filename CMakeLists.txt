cmake_minimum_required(VERSION 3.21)
project(cams VERSION 1.0.0 LANGUAGES C CXX
        DESCRIPTION "Adaptive algebraic multiscale preconditioner for PETSc")

option(BUILD_TESTING "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(CAMS_PROGRAMS "Build cams-flow, cams-import and cams-solve" ${PROJECT_IS_TOP_LEVEL})
option(CAMS_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(Compiler)
include(Dependencies)

add_subdirectory(src)
add_subdirectory(plugins)
if(CAMS_PROGRAMS)
  add_subdirectory(examples)
endif()
include(Install)
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
