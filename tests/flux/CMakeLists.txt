cams_add_test(flux SOURCES balance.cpp reservoir.cpp test_conservative_fluxes.cpp test_interface.cpp
              LIBRARIES cams_flux cams RANKS 1 3)

if(CAMS_PROGRAMS)
  cams_add_test(paper_cycle SOURCES test_paper_cycle.cpp LIBRARIES cams_flow cams RANKS 1)

  add_test(NAME flux.examples
           COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/test_examples.py
                   $<TARGET_FILE:waterflood> $<TARGET_FILE:cams-flow> ${MPIEXEC_EXECUTABLE})
  set_tests_properties(flux.examples PROPERTIES ENVIRONMENT "${CAMS_MPI_ENVIRONMENT}" TIMEOUT 600)
endif()
