# The programs behind run.py. They are not installed.
foreach(name IN ITEMS first_step moving_front)
  add_executable(benchmark_${name} ${name}.cpp)
  target_link_libraries(benchmark_${name} PRIVATE cams_compare cams_flow)
  set_target_properties(benchmark_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY
                                                     ${PROJECT_BINARY_DIR}/examples)
endforeach()
