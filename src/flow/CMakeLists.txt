# The simulator: case -> domain -> rock -> boundaries -> equations -> step solver -> output.
add_library(cams_flow STATIC
            boundary.cpp case.cpp conductance.cpp conservation.cpp domain.cpp equations.cpp
            first_step.cpp option_reader.cpp output.cpp progress.cpp results_file.cpp rock.cpp
            run.cpp simulation.cpp step_solver.cpp xdmf.cpp)
target_link_libraries(cams_flow PUBLIC cams_model cams)
target_compile_options(cams_flow PRIVATE -fno-math-errno -fno-trapping-math)

add_executable(cams-flow main.cpp)
target_link_libraries(cams-flow PRIVATE cams_flow)

if(NOT TARGET cams_program)
  add_subdirectory(../program program)
endif()
