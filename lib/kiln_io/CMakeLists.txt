# Formulas, problem files and writers: for Kiln's own programs, and installed only within kiln_c.
include("${PROJECT_SOURCE_DIR}/cmake/KilnToml.cmake")
find_package(nlohmann_json REQUIRED)
# For .npz files. As a target, because the installed kiln_c needs it too.
find_package(ZLIB REQUIRED)

# Through pkg-config, because FindHDF5 needs a C compiler. Only the files that use them get their flags.
find_package(PkgConfig QUIET)
set(library_users checkpoints/checkpoint_file.cpp writers/canvas.cpp writers/snapshots.cpp)
set(HDF5_modules hdf5-serial>=1.10 hdf5>=1.10)
set(PNG_modules libpng>=1.6.22)
foreach(library IN ITEMS HDF5 PNG)
  set(KILN_${library} AUTO CACHE STRING "Build with ${library}: ON, OFF, or AUTO to use it if it is found")
  set(has 0)
  set(KILN_LINKS_${library} "" CACHE INTERNAL "")
  if(KILN_${library} AND PKG_CONFIG_FOUND)
    pkg_search_module(kiln_${library} QUIET ${${library}_modules})
  endif()
  if(KILN_${library} AND kiln_${library}_FOUND)
    set(has 1)
    set(KILN_LINKS_${library} "${kiln_${library}_LINK_LIBRARIES}" CACHE INTERNAL "")
    # Named with -isystem, /usr/include would come before the C++ library, whose headers then miss those of C.
    set(flags ${kiln_${library}_INCLUDE_DIRS})
    list(REMOVE_ITEM flags ${CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES})
    list(TRANSFORM flags PREPEND -isystem)
    set_property(SOURCE ${library_users} APPEND PROPERTY COMPILE_OPTIONS ${flags})
  elseif(KILN_${library} AND NOT KILN_${library} STREQUAL "AUTO")
    message(FATAL_ERROR "KILN_${library} is on, but pkg-config finds none of: ${${library}_modules}")
  endif()
  set_property(SOURCE ${library_users} APPEND PROPERTY COMPILE_DEFINITIONS KILN_HAS_${library}=${has})
  message(STATUS "Kiln with ${library}: ${has}")
endforeach()

# See formula/pairs.hpp.
set_property(SOURCE formula/interpreter.cpp PROPERTY COMPILE_OPTIONS -ffp-contract=off)

kiln_glob(sources *.cpp)
# Apart are the files with a problem's kernels, the TOML parser, and those three: the rest of their folders is in
# every program that uses kiln_c, which must link without HDF5 and libpng.
kiln_join_by_folder(sources APART formula/operator.cpp formula/interpreter.cpp formula/element_form.cpp
                    formula/function_kernels.cpp ${library_users} problem_file/document.cpp)
kiln_inline_freely(formula/operator.cpp)
kiln_add_library(kiln_io STATIC SOURCES ${sources} LINK kiln kiln_toml nlohmann_json::nlohmann_json)
target_link_libraries(kiln_io PRIVATE ZLIB::ZLIB ${KILN_LINKS_HDF5} ${KILN_LINKS_PNG})
# For the Python module, and for a user's shared library with kiln_c in it. Such code must still be inlined.
set_target_properties(kiln_io kiln_toml PROPERTIES POSITION_INDEPENDENT_CODE ON)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  target_compile_options(kiln_io PRIVATE -fno-semantic-interposition)
endif()
