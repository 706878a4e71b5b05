cams_add_test(flow SOURCES case_test.cpp conservation_test.cpp equations_test.cpp
                           exact_solutions_test.cpp
              LIBRARIES cams_flow RANKS 1 3)

add_test(NAME flow.program COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/program_test.py
                                   $<TARGET_FILE:cams-flow> ${MPIEXEC_EXECUTABLE})
set_tests_properties(flow.program PROPERTIES ENVIRONMENT "${CAMS_MPI_ENVIRONMENT}" TIMEOUT 600)
