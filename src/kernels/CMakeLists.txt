# For all that includes the kernels' headers. Vectors pass by value only between inline functions,
# so their calling convention does not matter.
add_library(cams_kernel_flags INTERFACE)
target_link_libraries(cams_kernel_flags INTERFACE cams_petsc)
target_compile_options(cams_kernel_flags INTERFACE -Wno-psabi -ffp-contract=fast -fno-math-errno)
# GCC otherwise copies a vector in halves, and the load that follows must wait for both.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-mmove-max=256 CAMS_HAVE_MOVE_MAX)
if(CAMS_HAVE_MOVE_MAX)
  target_compile_options(cams_kernel_flags INTERFACE -mmove-max=256 -mstore-max=256)
endif()

# The storage of a level and its vector loops. Nothing outside this folder knows about either.
add_library(cams_kernels OBJECT
  block_equations.cpp block_solver.cpp changes.cpp dense_lu.cpp factorisation.cpp flow_graph.cpp
  ghost_rows.cpp instructions.cpp load.cpp matching.cpp matrix.cpp ordering.cpp pattern.cpp
  prolongation.cpp row_summary.cpp substitution.cpp supports.cpp triple_product.cpp workspace.cpp)
target_link_libraries(cams_kernels PUBLIC cams_kernel_flags)
# The loops that are left to the compiler run over a row's few entries, and only lose by vectors.
target_compile_options(cams_kernels PRIVATE
  $<IF:$<CXX_COMPILER_ID:GNU>,-fno-tree-loop-vectorize,-fno-vectorize>)
