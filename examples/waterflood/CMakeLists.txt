add_executable(waterflood main.c reservoir.c)
target_link_libraries(waterflood PRIVATE cams PkgConfig::PETSC MPI::MPI_CXX m)
target_include_directories(waterflood PRIVATE ${PROJECT_SOURCE_DIR}/include)
set_target_properties(waterflood PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
