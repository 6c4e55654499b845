# The C interface, with the readers and toml++ in the same archive. It calls no writer, so the linker takes
# none from the archive and a program needs neither HDF5 nor libpng. The examples fail to link if that changes.
find_package(ZLIB REQUIRED)
kiln_glob(sources *.cpp)
kiln_join_by_folder(sources)
kiln_add_library(kiln_c STATIC SOURCES ${sources} $<TARGET_OBJECTS:kiln_io> $<TARGET_OBJECTS:kiln_toml>)
add_library(Kiln::c ALIAS kiln_c)
set_target_properties(kiln_c PROPERTIES EXPORT_NAME c POSITION_INDEPENDENT_CODE ON)
target_link_libraries(kiln_c PRIVATE kiln ZLIB::ZLIB)
target_include_directories(kiln_c INTERFACE "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/lib>")

# The same archive has the checkpoints of C++ solvers, and a program that calls them needs HDF5 after all.
add_library(kiln_checkpoints INTERFACE)
add_library(Kiln::checkpoints ALIAS kiln_checkpoints)
set_target_properties(kiln_checkpoints PROPERTIES EXPORT_NAME checkpoints)
target_link_libraries(kiln_checkpoints INTERFACE kiln_c kiln ${KILN_LINKS_HDF5})

set(Kiln_FORTRAN_SOURCE "${PROJECT_SOURCE_DIR}/lib/kiln/kiln.f90" CACHE INTERNAL "The Fortran module")
