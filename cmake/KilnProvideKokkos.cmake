# Builds the Kokkos that KILN_KOKKOS asks for, unless the user has one, and sets KILN_KOKKOS_PREFIX to it.

set(KILN_KOKKOS "" CACHE STRING "Kokkos to build when none is given: serial, openmp, sanitize, cuda or hip")

set(KILN_KOKKOS_PREFIX "")
if(KILN_KOKKOS AND NOT TARGET Kokkos::kokkos AND "${Kokkos_ROOT}$ENV{Kokkos_ROOT}${Kokkos_DIR}" STREQUAL "")
  # Kokkos has to be built by the compiler that will build Kiln.
  set(kiln_environment "")
  if(CMAKE_CXX_COMPILER)
    set(kiln_environment "CXX=${CMAKE_CXX_COMPILER}")
  endif()
  execute_process(
    COMMAND "${CMAKE_COMMAND}" -E env ${kiln_environment} "${CMAKE_CURRENT_LIST_DIR}/build-kokkos" ${KILN_KOKKOS}
    OUTPUT_VARIABLE KILN_KOKKOS_PREFIX OUTPUT_STRIP_TRAILING_WHITESPACE
    COMMAND_ERROR_IS_FATAL ANY)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${CMAKE_CURRENT_LIST_DIR}/build-kokkos")

  if(KILN_KOKKOS STREQUAL "cuda" AND NOT CMAKE_CXX_COMPILER)
    set(CMAKE_CXX_COMPILER "${KILN_KOKKOS_PREFIX}/bin/nvcc_wrapper" CACHE FILEPATH "C++ compiler")
  endif()
endif()
