# What the three programs share: --help, --version, and their words and option files.
add_library(cams_program STATIC arguments.cpp petsc_program.cpp)
target_link_libraries(cams_program PUBLIC cams_petsc PRIVATE cams_text)
target_compile_definitions(cams_program PRIVATE CAMS_VERSION="${PROJECT_VERSION}")
