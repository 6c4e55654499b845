# The solver: all that an embedding program links.
kiln_glob(sources kiln/*.cpp)
# Two files see MPI, so that its flags reach no others.
set(mpi_sources kiln/core/detail/ranks.cpp kiln/core/detail/mpi_session.cpp)
kiln_join_by_folder(sources APART ${mpi_sources})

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
  set_source_files_properties(${mpi_sources} PROPERTIES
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

if(KILN_BUILD_DRIVERS OR KILN_BUILD_PERF OR KILN_C_INTERFACE OR KILN_BUILD_PYTHON)
  add_subdirectory(kiln_io)
endif()
if(KILN_C_INTERFACE)
  add_subdirectory(kiln_c)
endif()
