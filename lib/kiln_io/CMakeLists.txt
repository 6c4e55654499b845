# Formulas, problem files and writers: for Kiln's own programs, and not installed.
include("${PROJECT_SOURCE_DIR}/cmake/KilnToml.cmake")
find_package(nlohmann_json REQUIRED)
# For .npz files. As a target, because the installed kiln_c needs it too.
find_package(ZLIB REQUIRED)

# Through pkg-config, because FindHDF5 needs a C compiler. Only the files that use them get their flags.
find_package(PkgConfig REQUIRED)
pkg_search_module(KILN_HDF5 REQUIRED hdf5-serial>=1.10.7 hdf5>=1.10.7)
pkg_check_modules(KILN_PNG REQUIRED libpng>=1.6.22)
set(library_users arrays/checkpoint_file.cpp writers/canvas.cpp)
list(TRANSFORM KILN_HDF5_INCLUDE_DIRS PREPEND -isystem OUTPUT_VARIABLE hdf5_flags)
list(TRANSFORM KILN_PNG_INCLUDE_DIRS PREPEND -isystem OUTPUT_VARIABLE png_flags)
set_property(SOURCE ${library_users} PROPERTY COMPILE_OPTIONS ${hdf5_flags} ${png_flags})

# See formula/pairs.hpp.
set_property(SOURCE formula/interpreter.cpp PROPERTY COMPILE_OPTIONS -ffp-contract=off)

kiln_glob(sources *.cpp)
# Apart are the files with a problem's kernels, those two, the TOML parser, and one that calls the checkpoint writer:
# the rest of its folder is in every program that uses kiln_c, which must link without HDF5 and libpng.
kiln_join_by_folder(sources APART formula/operator.cpp formula/interpreter.cpp formula/element_form.cpp
                    formula/function_kernels.cpp ${library_users}
                    problem_file/document.cpp problem_file/overwriting.cpp)
kiln_add_library(kiln_io STATIC SOURCES ${sources} LINK kiln kiln_toml nlohmann_json::nlohmann_json)
target_link_libraries(kiln_io PRIVATE ZLIB::ZLIB ${KILN_HDF5_LINK_LIBRARIES} ${KILN_PNG_LINK_LIBRARIES})
