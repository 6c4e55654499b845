kiln_add_library(kiln-crowded-kernels OBJECT SOURCES crowded_kernels.cpp LINK kiln)
target_include_directories(kiln-crowded-kernels PRIVATE ..)
set_target_properties(kiln-crowded-kernels PROPERTIES OPTIMIZE_DEPENDENCIES ON)
