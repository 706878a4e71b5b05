# The method through the public interface, and each fast kernel against a plain twin.
cams_add_test(solver
              SOURCES plain_basis.cpp voronoi_cells.cpp whole_copies.cpp
                      basis_test.cpp block_wear_test.cpp cycle_test.cpp dual_block_test.cpp
                      numbering_test.cpp options_test.cpp partition_test.cpp rank_cuts_test.cpp
                      run_test.cpp setters_test.cpp smoother_test.cpp spectrum_test.cpp
                      update_test.cpp
                      kernels/fixture.cpp kernels/changes_test.cpp kernels/dense_lu_test.cpp
                      kernels/factors_test.cpp kernels/flow_graph_test.cpp kernels/load_test.cpp
                      kernels/matching_test.cpp kernels/matrix_test.cpp kernels/supports_test.cpp
                      kernels/transfer_test.cpp kernels/workspace_test.cpp
              LIBRARIES cams cams_solver cams_kernels cams_parallel cams_test_support RANKS 1 3)
target_compile_definitions(test_solver PRIVATE CAMS_REFERENCE="${PROJECT_SOURCE_DIR}/docs/reference.md"
                                               CAMS_HEADER="${PROJECT_SOURCE_DIR}/include/cams.h")
