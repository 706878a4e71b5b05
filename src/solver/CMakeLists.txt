# The method. It reaches the storage only through the interface of src/kernels.
add_library(cams_solver OBJECT
  basis/algebraic_dual_grid.cpp basis/basis.cpp basis/box_dual_grid.cpp
  basis/correction_functions.cpp basis/cut_blocks.cpp basis/dual_blocks.cpp
  partition/aggregation.cpp partition/cartesian.cpp partition/grid.cpp partition/metis.cpp
  partition/partition.cpp
  scaling/faults.cpp scaling/given_vector.cpp scaling/refinement.cpp scaling/relaxation.cpp
  scaling/scaled_matrix.cpp scaling/symmetry.cpp
  smoother/assembled_solver.cpp smoother/ilu.cpp smoother/inner_solvers.cpp
  smoother/petsc_solver.cpp
  update/block_wear.cpp
  coarse_space.cpp coarse_system.cpp coarsening.cpp cycle.cpp export.cpp hierarchy.cpp
  local_equations.cpp solver.cpp)
target_include_directories(cams_solver SYSTEM PRIVATE ${METIS_INCLUDE_DIR})
target_link_libraries(cams_solver PUBLIC cams_kernel_flags ${METIS_LIBRARY} ${CMAKE_DL_LIBS})
