cams_add_test(model SOURCES model_file_test.cpp random_field_test.cpp LIBRARIES cams_model RANKS 3)
