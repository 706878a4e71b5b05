# The plugin's public face, and what `cmake --install` and CPack put where.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# PETSc loads plugins globally, and hidden visibility does not cover the standard library's
# templates, so a version script names all that is exported.
set(exports ${CMAKE_CURRENT_LIST_DIR}/exports.map)
target_link_options(cams PRIVATE LINKER:--version-script=${exports})
set_target_properties(cams PROPERTIES LINK_DEPENDS ${exports} SOVERSION ${PROJECT_VERSION_MAJOR}
                                      INSTALL_RPATH_USE_LINK_PATH ON)
target_include_directories(cams INTERFACE ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(cams INTERFACE PkgConfig::PETSC MPI::MPI_C)
target_compile_definitions(cams INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
add_library(cams::cams ALIAS cams)

install(TARGETS cams)
install(FILES include/cams.h TYPE INCLUDE)
install(DIRECTORY petsc-options DESTINATION ${CMAKE_INSTALL_DATADIR}/cams)
install(FILES LICENSE TYPE DOC)

if(CAMS_PROGRAMS)
  set(programs cams-flow cams-import cams-solve)
  file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(${programs} PROPERTIES INSTALL_RPATH "$ORIGIN/${bin_to_lib}"
                                               INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS ${programs})
  install(DIRECTORY docs TYPE DOC)
  install(FILES README.md TYPE DOC OPTIONAL)
endif()

# Both descriptions of the package find cams relative to themselves, so the tree can be moved, and
# name the very PETSc that it was built against.
set(config_directory ${CMAKE_INSTALL_LIBDIR}/cmake/cams)
configure_package_config_file(cmake/camsConfig.cmake.in camsConfig.cmake
                              INSTALL_DESTINATION ${config_directory}
                              PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR)
write_basic_package_version_file(camsConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/camsConfig.cmake ${PROJECT_BINARY_DIR}/camsConfigVersion.cmake
        DESTINATION ${config_directory})

file(RELATIVE_PATH lib_to_include ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM PETSC_LIBRARY_DIRS PREPEND -Wl,-rpath, OUTPUT_VARIABLE petsc_rpath)
string(JOIN " " petsc_cflags ${PETSC_CFLAGS})
string(JOIN " " petsc_libs ${petsc_rpath} ${PETSC_LDFLAGS})
configure_file(cmake/cams.pc.in cams.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/cams.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The cams developers")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  set(CPACK_PACKAGE_DESCRIPTION "Adds -pc_type cams, for pressure equations, to PETSc applications.")
  include(CPack)
endif()
