# Awkward matrices, given to the plugin as an application would give them.
cams_add_test(matrices
              SOURCES refusal.cpp
                      accuracy_test.cpp kinds_test.cpp leak_test.cpp mixture_test.cpp
                      refusal_test.cpp usage_test.cpp
              LIBRARIES cams_test_support RANKS 1 3)
if(CAMS_PROGRAMS)
  target_sources(test_matrices PRIVATE collection_test.cpp)
  target_link_libraries(test_matrices PRIVATE cams_text)
endif()
