add_subdirectory(flux)

add_library(cams_solver OBJECT
  basis/basis_functions.cpp basis/box_basis.cpp basis/box_functions.cpp
  basis/cartesian_supports.cpp basis/coarse_columns.cpp basis/correction_functions.cpp
  basis/cut_blocks.cpp basis/export_basis.cpp basis/prolongation.cpp basis/swept_supports.cpp
  coarse/box_galerkin.cpp coarse/edges.cpp coarse/galerkin.cpp
  cycle/cycle.cpp cycle/fixed_rows.cpp cycle/transfer.cpp
  machine/array.cpp machine/instructions.cpp
  matrix/aij_rows.cpp matrix/export.cpp matrix/flow_graph.cpp matrix/operator.cpp
  matrix/residual.cpp matrix/snapshot.cpp matrix/survey.cpp matrix/symmetry.cpp matrix/system.cpp
  parallel/halo.cpp
  partition/border_merge.cpp partition/cartesian.cpp partition/choice.cpp partition/flow.cpp
  partition/grid.cpp partition/metis.cpp partition/partition.cpp partition/texture.cpp
  smoother/ilu.cpp smoother/petsc_inverse.cpp
  events.cpp hierarchy.cpp solver.cpp sources.cpp)
target_include_directories(cams_solver SYSTEM PRIVATE ${METIS_INCLUDE_DIR})
target_link_libraries(cams_solver PUBLIC cams_petsc ${METIS_LIBRARY} ${CMAKE_DL_LIBS})
# Vectors pass by value only between inline functions, so their calling convention does not matter.
target_compile_options(cams_solver PUBLIC -Wno-psabi PRIVATE -ffp-contract=fast -fno-math-errno)
