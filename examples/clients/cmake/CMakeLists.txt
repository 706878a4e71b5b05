# A project that uses cams: an installed one, or with -DCAMS_URL=... one that it fetches and builds.
cmake_minimum_required(VERSION 3.21)
project(time_steps LANGUAGES CXX)

if(CAMS_URL)
  include(FetchContent)
  FetchContent_Declare(cams GIT_REPOSITORY ${CAMS_URL} GIT_TAG main)
  FetchContent_MakeAvailable(cams)
else()
  find_package(cams 1.0 REQUIRED)
endif()

add_executable(time_steps time_steps.cpp)
target_link_libraries(time_steps PRIVATE cams::cams)
set_target_properties(time_steps PROPERTIES INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}"
                                            INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS time_steps)
