cams_add_test(text SOURCES decode_test.cpp matrix_market_test.cpp LIBRARIES cams_text RANKS 1)
