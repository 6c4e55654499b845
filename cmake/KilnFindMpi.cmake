# Sets KILN_HAS_MPI. As a subproject Kiln takes MPI only when asked to.

set(default OFF)
if(PROJECT_IS_TOP_LEVEL)
  set(default AUTO)
endif()
set(KILN_MPI ${default} CACHE STRING "Build with MPI: ON, OFF, or AUTO to use it if it is found")

set(KILN_HAS_MPI FALSE)
if(KILN_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  if(KILN_MPI STREQUAL "AUTO")
    find_package(MPI QUIET COMPONENTS CXX)
  else()
    find_package(MPI REQUIRED COMPONENTS CXX)
  endif()
  set(KILN_HAS_MPI ${MPI_CXX_FOUND})
endif()
message(STATUS "Kiln with MPI: ${KILN_HAS_MPI}")
