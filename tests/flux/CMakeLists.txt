cams_add_test(flux SOURCES balance.cpp reservoir.cpp test_conservative_fluxes.cpp test_interface.cpp
              LIBRARIES cams_flux cams RANKS 1 3)
