add_library(cams_cpr OBJECT
  block_ilu.cpp block_ilu_stage.cpp decoupling.cpp jacobian.cpp petsc_stage.cpp pressure_index.cpp
  pressure_matrix.cpp stored_blocks.cpp subdomain.cpp ties.cpp two_stage.cpp)
target_link_libraries(cams_cpr PUBLIC cams_solver)
target_compile_options(cams_cpr PRIVATE -ffp-contract=fast -fno-math-errno)
