# The solver: all that an embedding program links.
kiln_glob(sources kiln/*.cpp)
kiln_glob(io_sources kiln/formula/*.cpp kiln/io/*.cpp)
kiln_glob(c_sources kiln/c/*.cpp)
list(REMOVE_ITEM sources ${io_sources} ${c_sources})

kiln_add_library(kiln STATIC SOURCES ${sources} LINK Kokkos::kokkos Kokkos::kokkoskernels)
add_library(Kiln::kiln ALIAS kiln)
set_target_properties(kiln PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(kiln PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>")
target_compile_features(kiln PUBLIC cxx_std_17)

# Public, because the kernels that call a user's physics are compiled in the user's files. Not for a GPU,
# where there are no such loops and the flag makes hipcc emit calls to an OpenMP run time that it lacks.
if(NOT Kokkos_ENABLE_CUDA AND NOT Kokkos_ENABLE_HIP)
  target_compile_options(kiln PUBLIC "$<$<COMPILE_LANG_AND_ID:CXX,GNU,Clang,IntelLLVM>:-fopenmp-simd>")
endif()

if(KILN_HAS_MPI)
  # Two files see MPI, so that its flags reach no others.
  set_source_files_properties(kiln/core/detail/ranks.cpp kiln/core/detail/mpi_session.cpp PROPERTIES
    COMPILE_DEFINITIONS "KILN_MPI=1;${MPI_CXX_COMPILE_DEFINITIONS}"
    COMPILE_OPTIONS "-isystem$<JOIN:${MPI_CXX_INCLUDE_DIRS},;-isystem>")
  target_link_libraries(kiln INTERFACE "$<LINK_ONLY:MPI::MPI_CXX>")
endif()

if(KILN_SANITIZE)
  # Public, because whatever links an instrumented library needs the run-time libraries too.
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  target_compile_options(kiln PUBLIC ${sanitizers})
  target_link_options(kiln PUBLIC ${sanitizers})
endif()

# Formulas, problem files and writers: for Kiln's own programs, and not installed.
if(KILN_BUILD_DRIVERS OR KILN_BUILD_PERF OR KILN_C_INTERFACE)
  include("${PROJECT_SOURCE_DIR}/cmake/KilnToml.cmake")
  find_package(nlohmann_json REQUIRED)
  kiln_add_library(kiln_io STATIC SOURCES ${io_sources} LINK kiln kiln_toml nlohmann_json::nlohmann_json)

  # Through pkg-config, because FindHDF5 needs a C compiler. Only the files that use them get their flags.
  find_package(PkgConfig REQUIRED)
  pkg_search_module(KILN_HDF5 REQUIRED hdf5-serial>=1.10.7 hdf5>=1.10.7)
  pkg_check_modules(KILN_PNG REQUIRED libpng>=1.6.22)
  foreach(directory IN LISTS KILN_HDF5_INCLUDE_DIRS KILN_PNG_INCLUDE_DIRS)
    set_property(SOURCE kiln/io/store.cpp kiln/io/canvas.cpp
                 APPEND PROPERTY COMPILE_OPTIONS "-isystem${directory}")
  endforeach()
  # For .npz files. As a target, because the installed kiln_c needs it too.
  find_package(ZLIB REQUIRED)
  target_link_libraries(kiln_io PRIVATE ZLIB::ZLIB ${KILN_HDF5_LINK_LIBRARIES} ${KILN_PNG_LINK_LIBRARIES})
endif()

# The C interface, with the readers and toml++ in the same archive. It calls no writer, so the linker takes
# none from the archive and a program needs neither HDF5 nor libpng. The examples fail to link if that changes.
if(KILN_C_INTERFACE)
  kiln_add_library(kiln_c STATIC SOURCES ${c_sources} $<TARGET_OBJECTS:kiln_io> $<TARGET_OBJECTS:kiln_toml>)
  add_library(Kiln::c ALIAS kiln_c)
  set_target_properties(kiln_c PROPERTIES EXPORT_NAME c)
  target_link_libraries(kiln_c PRIVATE kiln ZLIB::ZLIB)
  target_include_directories(kiln_c INTERFACE "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>")
  set(Kiln_FORTRAN_SOURCE "${CMAKE_CURRENT_SOURCE_DIR}/kiln/kiln.f90" CACHE INTERNAL "The Fortran module")
endif()
