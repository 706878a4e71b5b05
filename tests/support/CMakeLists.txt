# What the plugin's tests share: seeded problems, their assembly, and the judging of a solve.
add_library(cams_test_support STATIC assembly.cpp dense.cpp finite_elements.cpp messages.cpp
                                     problem.cpp reservoir.cpp solving.cpp subject.cpp)
target_include_directories(cams_test_support PUBLIC ..)
target_link_libraries(cams_test_support PUBLIC cams cams_petsc GTest::gmock)
target_compile_options(cams_test_support PRIVATE -O1)
