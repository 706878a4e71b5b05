add_library(cams SHARED interface.cpp options.cpp pc_cams.cpp register.cpp view.cpp)
target_link_libraries(cams PRIVATE cams_solver cams_flux)
