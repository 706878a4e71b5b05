# Stores cams-flow's systems for run.py. It is not installed.
add_executable(benchmark_first_step first_step.cpp)
target_link_libraries(benchmark_first_step PRIVATE cams_flow)
set_target_properties(benchmark_first_step PROPERTIES RUNTIME_OUTPUT_DIRECTORY
                                                      ${PROJECT_BINARY_DIR}/examples)
