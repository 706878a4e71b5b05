# Awkward matrices, given to the plugin as an application would give them.
add_library(cams_test_systems STATIC finite_elements.cpp reservoir.cpp solving.cpp system.cpp)
target_include_directories(cams_test_systems PUBLIC ..)
target_link_libraries(cams_test_systems PUBLIC cams cams_petsc GTest::gmock)
target_compile_options(cams_test_systems PRIVATE -O1)

cams_add_test(matrices
              SOURCES refusal.cpp
                      accuracy_test.cpp kinds_test.cpp leak_test.cpp mixture_test.cpp
                      refusal_test.cpp usage_test.cpp
              LIBRARIES cams_test_systems RANKS 1 3)
if(CAMS_PROGRAMS)
  target_sources(test_matrices PRIVATE collection_test.cpp)
  target_link_libraries(test_matrices PRIVATE cams_text)
endif()
