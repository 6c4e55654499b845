# The other side of perf/race.py and perf/loops.py. Left out if hypre, CVODE or MPI is missing.

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI QUIET COMPONENTS CXX)
find_path(KILN_HYPRE_INCLUDE HYPRE_struct_ls.h PATH_SUFFIXES hypre)
find_library(KILN_HYPRE HYPRE)
include("${PROJECT_SOURCE_DIR}/cmake/KilnFindCvode.cmake")
foreach(part MPI_CXX_FOUND KILN_HYPRE_INCLUDE KILN_HYPRE KILN_CVODE_HEADERS KILN_CVODE)
  if(NOT ${part})
    message(STATUS "The peers of the race are left out: they need libhypre-dev, libsundials-dev and MPI")
    return()
  endif()
endforeach()

kiln_glob(sources *.cpp)
kiln_add_program(kiln-peers SOURCES ${sources} LINK "${KILN_HYPRE}" kiln_cvode MPI::MPI_CXX)
target_include_directories(kiln-peers SYSTEM PRIVATE "${KILN_HYPRE_INCLUDE}")
# However Kiln is built, the peers are at their best.
check_cxx_compiler_flag(-march=native KILN_HAS_MARCH_NATIVE)
target_compile_options(kiln-peers PRIVATE -O3 $<$<BOOL:${KILN_HAS_MARCH_NATIVE}>:-march=native>)
set_property(SOURCE loops.cpp PROPERTY COMPILE_OPTIONS -ffast-math -fopenmp-simd)
