cams_add_test(flux SOURCES reservoir.cpp test_conservative_fluxes.cpp LIBRARIES cams_flux RANKS 1 3)
