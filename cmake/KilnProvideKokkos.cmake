# Builds the Kokkos that KILN_KOKKOS asks for, unless the user has one, and sets KILN_KOKKOS_PREFIX to it.

set(KILN_KOKKOS "" CACHE STRING "Kokkos to build when none is given: serial, openmp, sanitize, cuda or hip")

# Sets Kokkos_DIR and KokkosKernels_DIR if Spack, a module, conda or the system has both, for the back end that
# KILN_KOKKOS names. find_package cannot run before project().
function(kiln_find_installed_kokkos)
  string(REPLACE ":" ";" prefixes "$ENV{CMAKE_PREFIX_PATH}:$ENV{CONDA_PREFIX}:/usr/local:/usr")
  string(TOUPPER "${KILN_KOKKOS}" wanted)
  set(configs "")
  foreach(prefix IN LISTS CMAKE_PREFIX_PATH KokkosKernels_ROOT prefixes)
    if(prefix)
      file(GLOB found "${prefix}/lib*/cmake/Kokkos*/Kokkos*.cmake" "${prefix}/lib/*-gnu/cmake/Kokkos*/Kokkos*.cmake")
      list(APPEND configs ${found})
    endif()
  endforeach()
  # The first Kokkos counts, since the first Kokkos Kernels is most likely built on it.
  foreach(name IN ITEMS KokkosConfigCommon KokkosKernelsConfig)
    set(found "${configs}")
    list(FILTER found INCLUDE REGEX "/${name}.cmake$")
    if(NOT found)
      return()
    endif()
    list(GET found 0 ${name})
  endforeach()
  file(STRINGS "${KokkosConfigCommon}" devices REGEX "^(SET|set)\\(Kokkos_DEVICES ")
  if(NOT devices MATCHES "${wanted}" OR (wanted MATCHES "SERIAL|OPENMP" AND devices MATCHES "CUDA|HIP|SYCL"))
    message(STATUS "The Kokkos of ${KokkosConfigCommon} is not for a ${KILN_KOKKOS} build")
    return()
  endif()
  cmake_path(GET KokkosConfigCommon PARENT_PATH folder)
  set(Kokkos_DIR "${folder}" CACHE PATH "An installed Kokkos")
  cmake_path(GET KokkosKernelsConfig PARENT_PATH folder)
  set(KokkosKernels_DIR "${folder}" CACHE PATH "An installed Kokkos Kernels")
  message(STATUS "Using the installed Kokkos in ${Kokkos_DIR}")
endfunction()

set(KILN_KOKKOS_PREFIX "")
if(KILN_KOKKOS AND NOT TARGET Kokkos::kokkos AND "${Kokkos_ROOT}$ENV{Kokkos_ROOT}${Kokkos_DIR}" STREQUAL "")
  kiln_find_installed_kokkos()
endif()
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
